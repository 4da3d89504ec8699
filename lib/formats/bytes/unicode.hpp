// UTF-8 and UTF-16, strictly: no overlong forms, lone surrogates or codes past U+10FFFF.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace caret::formats {

inline constexpr char32_t max_code_point = 0x10FFFF;

constexpr bool is_surrogate(char32_t code) { return code >= 0xD800 && code <= 0xDFFF; }
constexpr bool is_high_surrogate(char32_t code) { return code >= 0xD800 && code <= 0xDBFF; }

/// The code point that two UTF-16 units stand for, if they are a surrogate pair.
std::optional<char32_t> join_surrogates(char32_t high, char32_t low);

/// Takes one character off the front of a non-empty text, unless it is malformed.
std::optional<char32_t> take_utf8(std::string_view& text);

/// How many bytes at the start of `text` are ASCII, and how many are well-formed UTF-8.
std::size_t ascii_length(std::string_view text);
std::size_t utf8_length(std::string_view text);
inline bool is_utf8(std::string_view text) { return utf8_length(text) == text.size(); }

void append_utf8(std::string& out, char32_t code);
void append_utf16(std::u16string& out, char32_t code);

}  // namespace caret::formats
