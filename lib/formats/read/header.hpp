// The lines before the first node of a ZWR or GO file. Their text is free, so they are told from
// nodes by shape; whatever might be a node, even a broken one, is never taken for a header.
#pragma once

#include <caret/formats.hpp>
#include <optional>
#include <string_view>

namespace caret::formats {

struct Header {
  std::size_t lines = 0;             ///< To skip, with blank ones and comments.
  bool titled = false;               ///< Whether any of them is free text.
  bool genuine = false;              ///< Whether an exporter wrote it: it has a time or a marker.
  std::optional<Format> format{};    ///< What a marker says.
  std::optional<Charset> charset{};  ///< What the label says, or leaves unsaid.
  std::string_view first{};          ///< The line after it, trimmed; empty if there is none.
};

/// The header at the start of `text`, whose lines end in `end`. It may have no lines. `go` says
/// that the file is known to be GO, where a lone reference is a node and not a label.
Header find_header(std::string_view text, char end, bool go);

/// Whether the first line is certainly a label, whatever it looks like.
bool starts_with_label(std::string_view text);

/// A trimmed line that holds no data: blank, a comment, or a command typed at a prompt.
bool is_remark(std::string_view line);

/// Whether a line starts with a global and `=`, and whether it is a global alone.
bool is_assignment(std::string_view line);
bool is_lone_reference(std::string_view line);

}  // namespace caret::formats
