// The reader for each format. Each reads its input to the end, or throws.
#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <string_view>

#include "formats/read/input.hpp"

namespace caret::formats {

/// Like NodeVisitor, but it also receives the node's position in the file.
using Sink = std::function<void(const Ref& ref, std::string_view value, FilePosition position)>;

/// Detects the format, unless the options specify it, and runs its reader. A `member` of a folder
/// or an archive can be any kind of file, so it throws NotAnExport if neither its start nor its
/// name marks it as an export. Other inputs never throw NotAnExport.
Format read_any(Input& input, const Sink& sink, bool member);

/// Reads ZWR or GO, which have the same kind of header, and returns which it was.
Format read_text(Input& input, const Sink& sink);
void read_xml(Input& input, const Sink& sink);
/// If `root` is given, the outermost JSON value represents that node.
void read_json(Input& input, const Sink& sink, const Ref* root = nullptr);
/// Like read_json(), but accepts any one JSON document, with true, false and null as text.
void read_json_document(Input& input, const Sink& sink, const Ref& root);
void read_json_lines(Input& input, const Sink& sink);
/// JSON has no comments, but users add them above it anyway. Skips them if an object follows.
std::string_view after_json_comments(std::string_view start);

/// VistA's KIDS distributions, and the %GS saves of RSM. The predicates examine the start of a
/// file.
bool is_kids(std::string_view start);
void read_kids(Input& input, const Sink& sink);
bool is_global_save(std::string_view start);
void read_global_save(Input& input, const Sink& sink);

/// The two binary formats of Caché and IRIS. The predicates examine the start of a file, and also
/// recognize a damaged one.
bool is_block_format(std::string_view start);
void read_blocks(Input& input, const Sink& sink);
bool is_counted_go(std::string_view start);
void read_counted(Input& input, const Sink& sink);

}  // namespace caret::formats
