// Positions in an input file, and error messages that include them.
#pragma once

#include <caret/error.hpp>
#include <cstdint>
#include <string>
#include <string_view>

#include "system/stream_io.hpp"

namespace caret::formats {

/// Lines and columns count from 1, and columns count bytes. 0 means unknown. In a binary file,
/// `line` is 0 and `column` is the byte offset plus 1.
struct FilePosition {
  std::uint64_t line = 0;
  std::uint64_t column = 0;
};

constexpr FilePosition at_offset(std::uint64_t offset) { return {0, offset + 1}; }

/// Formats "name:line:column: text", or "name: offset N: text" for a binary file.
inline std::string with_position(std::string_view name, FilePosition position,
                                 std::string_view text) {
  std::string message = os::shown(name);
  if (position.line != 0) message += ':' + std::to_string(position.line);
  if (position.column != 0) {
    message += position.line != 0 ? ':' + std::to_string(position.column)
                                  : ": offset " + std::to_string(position.column - 1);
  }
  return message.append(": ").append(text);
}

[[noreturn]] inline void throw_bad_file(std::string_view name, std::string_view cause) {
  throw Error{Errc::format, with_position(name, {}, cause)};
}

}  // namespace caret::formats
