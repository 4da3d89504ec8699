// Writes M's strings as JSON. Every JSON text that the libraries and verbs print uses these.
#pragma once

#include <caret/export.h>

#include <string>
#include <string_view>

namespace caret::values {

/// Whether a character needs no escape in a JSON string.
inline constexpr auto is_plain_in_json = [](char c) {
  return c >= ' ' && c <= '~' && c != '"' && c != '\\';
};

/// Appends a JSON string. `valid` must be UTF-8.
CARET_API void append_json_string(std::string& out, std::string_view valid);
/// Appends a JSON string if the bytes are UTF-8, and otherwise {"base64": ...}.
CARET_API void append_json_bytes(std::string& out, std::string_view bytes);
/// Appends a JSON number if a double can hold it exactly, and otherwise as append_json_bytes().
CARET_API void append_json_subscript(std::string& out, std::string_view bytes);
/// Appends a $LIST as an array, provided that it reads back to the same bytes. Otherwise it appends
/// nothing and returns false.
CARET_API bool append_json_list(std::string& out, std::string_view bytes);

}  // namespace caret::values
