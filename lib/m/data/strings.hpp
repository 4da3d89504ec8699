// Strings as sequences of characters. Positions count from 1 and may lie outside the string.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace caret::m {

/// The unit of lengths and positions. A character is a valid UTF-8 sequence or one invalid byte.
enum class Unit : std::uint8_t { character, byte };

/// The positions from `first` to `last`, inclusive.
struct Span {
  std::int64_t first = 1;
  std::int64_t last = 1;

  [[nodiscard]] bool empty() const { return last < first || last < 1; }
};

/// Throws Errc::max_string if `bytes` exceeds limits::max_value_bytes.
void check_string_size(std::size_t bytes);
/// Like string_view::find(), but takes linear time on any input.
[[nodiscard]] std::size_t offset_of(std::string_view text, std::string_view part,
                                    std::size_t start = 0);

[[nodiscard]] std::size_t length(std::string_view text, Unit unit);
[[nodiscard]] std::string_view extract(std::string_view text, Span span, Unit unit);

/// Returns one code per unit. A non-ASCII byte that is not decoded as part of a character gets a
/// surrogate code, which encode() turns back into that byte.
[[nodiscard]] std::u32string decode(std::string_view text, Unit unit = Unit::character);
[[nodiscard]] std::string encode(std::u32string_view codes);
/// Returns the $ASCII value of a code from decode().
[[nodiscard]] int ascii_of(char32_t code);
/// Returns the text for one argument of $CHAR or $ZCHAR.
[[nodiscard]] std::string from_code(std::int64_t code, Unit unit);

/// Whether the character is in the pattern match class `name`: A, C, E, L, N, P or U.
[[nodiscard]] bool is_of_class(char32_t code, char name);
[[nodiscard]] char32_t to_case(char32_t code, bool upper);

}  // namespace caret::m
