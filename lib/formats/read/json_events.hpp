// JSON as a stream of events, with its numbers kept exact.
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

/// `text` is a key, a string, or a number in M's canonical spelling. `place` is where it ends.
using JsonHandler =
    std::function<void(JsonEvent event, std::string_view text, FilePosition position)>;

/// Reads any number of JSON values, one after another. true and false, which M has no
/// counterpart to, are refused. Bounding the nesting is up to `handle`.
void parse_json(Input& input, const JsonHandler& handle);

}  // namespace caret::formats
