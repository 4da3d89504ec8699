// UTF-8 and UTF-16 conversion. Decoding is strict: it rejects overlong forms, unpaired surrogates
// and code points above U+10FFFF. Everything is inline, because several libraries use these
// functions and none exports them.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "base/ascii.hpp"

namespace caret {

inline constexpr char32_t max_code_point = 0x10FFFF;

constexpr bool is_surrogate(char32_t code) noexcept { return code >= 0xD800 && code <= 0xDFFF; }
constexpr bool is_high_surrogate(char32_t code) noexcept {
  return code >= 0xD800 && code <= 0xDBFF;
}

inline unsigned byte_at(std::string_view text, std::size_t i) noexcept {
  return static_cast<unsigned char>(text[i]);
}

/// Whether `byte` continues a UTF-8 character, rather than starting one.
constexpr bool is_continuation_byte(char byte) noexcept {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
}

/// Returns the code point of a UTF-16 surrogate pair, or nullopt if the units are not a pair.
constexpr std::optional<char32_t> join_surrogates(char32_t high, char32_t low) noexcept {
  if (!is_high_surrogate(high) || !is_surrogate(low) || is_high_surrogate(low)) return std::nullopt;
  return 0x10000 + ((high & 0x3FFU) << 10U) + (low & 0x3FFU);
}

/// Removes the first character from `text`, which must not be empty, and returns its code point. If
/// the character is malformed, returns nullopt and leaves `text` unchanged.
inline std::optional<char32_t> take_utf8(std::string_view& text) noexcept {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  if (size == 0) {
    text.remove_prefix(1);
    return lead;
  }
  if (size == 1 || size > 4 || size > text.size()) return std::nullopt;
  char32_t code = lead & (0x7FU >> size);
  for (std::size_t i = 1; i < size; ++i) {
    if (!is_continuation_byte(text[i])) return std::nullopt;
    code = (code << 6U) | (byte_at(text, i) & 0x3FU);
  }
  constexpr std::array<char32_t, 3> min_code{0x80, 0x800, 0x10000};
  if (code < min_code[size - 2] || code > max_code_point || is_surrogate(code)) return std::nullopt;
  text.remove_prefix(size);
  return code;
}

/// Returns the length of the multi-byte character at the start of `text`, or 0 if that character is
/// ASCII, malformed or a control character.
inline std::size_t printable_sequence(std::string_view text) noexcept {
  std::string_view rest = text;
  return take_utf8(rest).value_or(0) >= 0xA0 ? text.size() - rest.size() : 0;
}

/// Returns the length of the longest prefix of `text` that is ASCII.
inline std::size_t ascii_length(std::string_view text) noexcept {
  std::size_t size = 0;
  for (std::uint64_t word = 0; size + sizeof word <= text.size(); size += sizeof word) {
    std::memcpy(&word, &text[size], sizeof word);
    if ((word & 0x8080808080808080U) != 0) break;
  }
  while (size < text.size() && byte_at(text, size) < 0x80) ++size;
  return size;
}

inline bool is_ascii(std::string_view text) noexcept { return ascii_length(text) == text.size(); }

/// Returns the length of the longest prefix of `text` that is valid UTF-8.
inline std::size_t utf8_length(std::string_view text) noexcept {
  std::string_view rest = text;
  do {
    rest.remove_prefix(ascii_length(rest));
  } while (!rest.empty() && take_utf8(rest));
  return text.size() - rest.size();
}

inline bool is_utf8(std::string_view text) noexcept { return utf8_length(text) == text.size(); }

inline constexpr std::string_view utf8_bom = "\xEF\xBB\xBF";

/// Files that are joined keep their byte-order marks, so any line may start with one.
constexpr std::string_view without_bom(std::string_view text) noexcept {
  return text.substr(text.starts_with(utf8_bom) ? utf8_bom.size() : 0);
}

/// Removes up to `count` characters from `text`, and returns how many it removed. A byte that is
/// not part of valid UTF-8 counts as one character.
inline std::size_t drop_characters(std::string_view& text, std::size_t count) noexcept {
  std::size_t dropped = ascii_length(text.substr(0, count));
  for (text.remove_prefix(dropped); dropped < count && !text.empty(); ++dropped) {
    if (!take_utf8(text)) text.remove_prefix(1);
  }
  return dropped;
}

inline std::size_t count_characters(std::string_view text) noexcept {
  return drop_characters(text, SIZE_MAX);
}

inline void append_utf8(std::string& out, char32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  // `tail` counts the continuation bytes. The lead byte starts with tail + 1 one bits.
  unsigned tail = 1U + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  out += static_cast<char>(0xFF80U >> tail | code >> (6 * tail));
  while (tail-- > 0) out += static_cast<char>(0x80U | (code >> (6 * tail) & 0x3FU));
}

inline void append_utf16(std::u16string& out, char32_t code) {
  if (code < 0x10000) {
    out += static_cast<char16_t>(code);
    return;
  }
  out += static_cast<char16_t>(0xD800U | ((code - 0x10000) >> 10U));
  out += static_cast<char16_t>(0xDC00U | (code & 0x3FFU));
}

/// Whether `encoding` is a name for UTF-8.
inline bool names_utf8(std::string_view encoding) {
  return equals_ignoring_case(encoding, "utf-8") || equals_ignoring_case(encoding, "utf8");
}

}  // namespace caret
