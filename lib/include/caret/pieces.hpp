// Values made of delimited pieces, such as "SMITH,JOHN^M^2450101". Pieces count from 1, and an
// empty delimiter never matches. The general rules in caret.hpp apply.
#pragma once

#include <caret/export.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace caret {

/// $PIECE: returns pieces `first` to `last` with the delimiters between them, or "" if there are no
/// such pieces. The result is a view of `text`.
[[nodiscard]] CARET_API std::string_view piece(std::string_view text, std::string_view delimiter,
                                               std::int64_t first, std::int64_t last) noexcept;
/// Returns one piece.
[[nodiscard]] inline std::string_view piece(std::string_view text, std::string_view delimiter,
                                            std::int64_t number) noexcept {
  return piece(text, delimiter, number, number);
}

/// $LENGTH(text,delimiter): returns the number of delimiters plus 1, or 0 if `delimiter` is empty.
[[nodiscard]] CARET_API std::size_t count_pieces(std::string_view text,
                                                 std::string_view delimiter) noexcept;

/// SET $PIECE: replaces pieces `first` to `last` with `value`, appending delimiters if `text` has
/// too few. Does nothing if `last` is less than `first` or less than 1. Throws Errc::max_string if
/// the result would be too long to store.
CARET_API void set_piece(std::string& text, std::string_view delimiter, std::int64_t first,
                         std::int64_t last, std::string_view value);
/// Replaces one piece.
inline void set_piece(std::string& text, std::string_view delimiter, std::int64_t number,
                      std::string_view value) {
  set_piece(text, delimiter, number, number, value);
}

}  // namespace caret
