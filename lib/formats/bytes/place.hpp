// Saying where in a file something is.
#pragma once

#include <caret/error.hpp>
#include <cstdint>
#include <string>
#include <string_view>

#include "system/stream_io.hpp"

namespace caret::formats {

/// Both count from 1, columns in bytes. 0 is unknown. A binary file has columns but no lines.
struct Place {
  std::uint64_t line = 0;
  std::uint64_t column = 0;
};

constexpr Place at_offset(std::uint64_t offset) { return {0, offset + 1}; }

/// "name:line:column: text", or "name: offset 0: text".
inline std::string placed(std::string_view name, Place place, std::string_view text) {
  std::string message = os::shown(name);
  if (place.line != 0) message += ':' + std::to_string(place.line);
  if (place.column != 0) {
    message += place.line != 0 ? ':' + std::to_string(place.column)
                               : ": offset " + std::to_string(place.column - 1);
  }
  return message.append(": ").append(text);
}

[[noreturn]] inline void refuse_file(std::string_view name, std::string_view cause) {
  throw Error{Errc::format, placed(name, {}, cause)};
}

}  // namespace caret::formats
