// M's strings as JSON. What is exported is for the command, and no part of the interface.
#pragma once

#include <caret/export.h>

#include <string>
#include <string_view>

namespace caret::formats {

/// Whether it stands for itself in a string.
inline constexpr auto is_plain_in_json = [](char c) {
  return c >= ' ' && c <= '~' && c != '"' && c != '\\';
};

/// For valid UTF-8.
void append_json_string(std::string& out, std::string_view valid);
/// A string, or else {"base64": ...}.
CARET_API void append_json_bytes(std::string& out, std::string_view bytes);
/// A number if it is one that JSON's tools keep whole; else as bytes.
CARET_API void append_json_subscript(std::string& out, std::string_view bytes);
/// A $LIST as an array. False, with nothing appended, unless that reads back to the same bytes.
CARET_API bool append_json_list(std::string& out, std::string_view bytes);

}  // namespace caret::formats
