// M's string functions. Strings are bytes; positions count from 1 and may lie outside the string.
// A result longer than limits::max_value_bytes is Errc::max_string.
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

void require_fit(std::size_t bytes);
[[nodiscard]] bool contains(std::string_view text, std::string_view part);

/// One code of $CHAR or $ZCHAR.
[[nodiscard]] std::string from_code(std::int64_t code, Unit unit);
/// $ASCII: -1 outside the string.
[[nodiscard]] int code_at(std::string_view text, std::int64_t position, Unit unit);
[[nodiscard]] std::size_t length(std::string_view text, Unit unit);
[[nodiscard]] std::string_view extract(std::string_view text, Span span, Unit unit);
/// SET $EXTRACT, for a span that is not empty.
void set_extract(std::string& text, Span span, std::string_view value);

[[nodiscard]] std::size_t count_pieces(std::string_view text, std::string_view delimiter);
[[nodiscard]] std::string_view piece(std::string_view text, std::string_view delimiter, Span span);
/// SET $PIECE, for a span that is not empty.
void set_piece(std::string& text, std::string_view delimiter, Span span, std::string_view value);

}  // namespace caret::m
