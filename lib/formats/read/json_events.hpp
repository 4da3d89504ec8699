// A streaming (SAX) JSON parser that keeps numbers exact.
#pragma once

#include <string_view>

#include "formats/read/input.hpp"

namespace caret::formats {

enum class JsonEvent {
  open_object,
  close_object,
  open_array,
  close_array,
  key,
  string,
  number,
  null
};

constexpr bool is_scalar(JsonEvent event) {
  return event == JsonEvent::string || event == JsonEvent::number;
}
inline constexpr std::string_view no_m_equivalent =
    " has no counterpart in M; write a string or a number";

/// `text` is a key, a string, or a number in M's canonical form. `position` is the end of the
/// token.
using JsonHandler =
    std::function<void(JsonEvent event, std::string_view text, FilePosition position)>;

/// What to do with true, false and null, which have no equivalent in M.
enum class JsonLiterals {
  only_null,  ///< Reject true and false.
  as_text,    ///< Report all three as strings, as VistA's decoder stores them, with one notice.
};

/// Parses a sequence of JSON values. `handle` is responsible for limiting the nesting depth.
void parse_json(Input& input, const JsonHandler& handle,
                JsonLiterals literals = JsonLiterals::only_null);

}  // namespace caret::formats
