// The lines before the first node of a ZWR or GO file. Their text is free, so they are told from
// nodes by shape; whatever might be a node, even a broken one, is never taken for a header.
#pragma once

#include <caret/formats.hpp>
#include <optional>
#include <string_view>

namespace caret::formats {

struct Header {
  std::size_t lines = 0;             ///< To skip, with blank ones and comments.
  bool has_title = false;            ///< Whether any of them is free text.
  bool from_exporter = false;        ///< Whether an exporter wrote it: it has a time or a marker.
  std::optional<Format> format{};    ///< What a marker says.
  std::optional<Charset> charset{};  ///< What the label says, or leaves unsaid.
  std::size_t command = 0;           ///< The number of the first that reads as M, or 0.
  std::string_view label{};          ///< The first that is free text.
  std::string_view first{};          ///< The line after it, trimmed; empty if there is none.
};

/// The header at the start of `text`, whose lines end in `end`. It may have no lines. `go` says
/// that the file is known to be GO, where a lone reference is a node and not a label.
Header find_header(std::string_view text, char end, bool go);

/// Whether the first line is certainly a label, whatever it looks like.
bool starts_with_label(std::string_view text);

/// Whether it is the start of an export of routines (%RO).
bool is_routine_export(std::string_view text, char end);

/// Whether a file that might be anything starts as ZWR or GO does, be the rest sound or not.
bool starts_as_text_export(std::string_view text, bool go);

}  // namespace caret::formats
