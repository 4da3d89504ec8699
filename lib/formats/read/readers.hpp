// A reader for each format. Each takes its input to the end, or throws.
#pragma once

#include <caret/formats.hpp>
#include <functional>
#include <string_view>

#include "formats/read/input.hpp"

namespace caret::formats {

/// A NodeVisitor that is also told where the node stands.
using Sink = std::function<void(const Ref& ref, std::string_view value, FilePosition position)>;

/// Picks the reader, unless the options do. A `member` of a folder or an archive may be anything,
/// so it alone can be NoExport: unless its start or its name shows that it is meant as one.
Format read_any(Input& input, const Sink& sink, bool member);

/// ZWR or GO, which share their header.
Format read_text(Input& input, const Sink& sink);
void read_xml(Input& input, const Sink& sink);
/// The outermost value stands for the node at `root`, if one is given.
void read_json(Input& input, const Sink& sink, const Ref* root = nullptr);
void read_json_lines(Input& input, const Sink& sink);

/// The tests are for the start of a file, and hold for a damaged one too.
bool is_block_format(std::string_view start);
void read_blocks(Input& input, const Sink& sink);
bool is_counted_go(std::string_view start);
void read_counted(Input& input, const Sink& sink);

}  // namespace caret::formats
