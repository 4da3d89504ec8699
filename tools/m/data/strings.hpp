// Strings as rows of characters. Positions count from 1 and may lie outside the string.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace caret::m {

/// What is counted. A character is a valid UTF-8 sequence, or else one byte.
enum class Unit : std::uint8_t { character, byte };

/// Positions `first` to `last`, both included.
struct Span {
  std::int64_t first = 1;
  std::int64_t last = 1;

  [[nodiscard]] bool empty() const { return last < first || last < 1; }
};

/// Errc::max_string beyond limits::max_value_bytes.
void check_string_size(std::size_t bytes);
/// string_view::find(), in linear time whatever the data.
[[nodiscard]] std::size_t offset_of(std::string_view text, std::string_view part,
                                    std::size_t start = 0);

[[nodiscard]] std::size_t length(std::string_view text, Unit unit);
[[nodiscard]] std::string_view extract(std::string_view text, Span span, Unit unit);

/// A code for each unit. A byte that is no character's has a code that no character has.
[[nodiscard]] std::u32string decode(std::string_view text, Unit unit = Unit::character);
[[nodiscard]] std::string encode(std::u32string_view codes);
/// What $ASCII makes of such a code.
[[nodiscard]] int ascii_of(char32_t code);
/// One code of $CHAR or $ZCHAR.
[[nodiscard]] std::string from_code(std::int64_t code, Unit unit);

/// Whether the character is of a class of pattern match: A, C, E, L, N, P or U.
[[nodiscard]] bool is_of_class(char32_t code, char name);
[[nodiscard]] char32_t to_case(char32_t code, bool upper);

}  // namespace caret::m
