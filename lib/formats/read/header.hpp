// Recognizes the header of a ZWR or GO file: the lines before the first node. Header text is
// free-form, so it is distinguished from nodes by its shape. A line that might be a node, even a
// malformed one, is never treated as a header.
#pragma once

#include <caret/formats.hpp>
#include <optional>
#include <string_view>

namespace caret::formats {

struct Header {
  std::size_t lines = 0;             ///< The number of lines, with blanks and comments.
  bool has_title = false;            ///< Whether any line is free text.
  bool from_exporter = false;        ///< Whether it has a timestamp or a format marker.
  bool has_end_mark = false;         ///< Whether its exporter ends GO with two empty lines.
  std::optional<Format> format{};    ///< The format that a marker names.
  std::optional<Charset> charset{};  ///< UTF-8 if labelled so, else M. Unset if unsure.
  std::size_t command = 0;           ///< The number of the first line of M code, or 0.
  std::string_view label{};          ///< The first line of free text.
  std::string_view first{};          ///< The trimmed line after the header, if any.
};

/// Returns the header at the start of `text`, whose lines end in `end`. The header may have no
/// lines. Set `go` if the file is known to be GO, in which a bare reference is a node and not a
/// label.
Header find_header(std::string_view text, char end, bool go);

/// Whether the first line is certainly a header's label, even if it looks like data. A format
/// marker or a timestamp in the first two lines shows that.
bool starts_with_label(std::string_view text);

/// Whether `text` is the start of a routine export (%RO).
bool is_routine_export(std::string_view text, char end);

/// Whether a file of unknown type starts like ZWR or GO. The rest of it may still be malformed.
bool starts_as_text_export(std::string_view text, bool go);

}  // namespace caret::formats
