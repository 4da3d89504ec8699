// Values made of pieces, such as "SMITH,JOHN^M^2450101". The rules of caret.hpp hold here too.
// Pieces count from 1, and an empty delimiter occurs nowhere.
#pragma once

#include <caret/export.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace caret {

/// $PIECE: pieces `first` to `last` with the delimiters between them; empty if there are none.
/// The result lies in `text`.
[[nodiscard]] CARET_API std::string_view piece(std::string_view text, std::string_view delimiter,
                                               std::int64_t first, std::int64_t last) noexcept;
[[nodiscard]] inline std::string_view piece(std::string_view text, std::string_view delimiter,
                                            std::int64_t number) noexcept {
  return piece(text, delimiter, number, number);
}

/// $LENGTH(text,delimiter): one more than there are delimiters, or 0 for an empty delimiter.
[[nodiscard]] CARET_API std::size_t count_pieces(std::string_view text,
                                                 std::string_view delimiter) noexcept;

/// SET $PIECE, which adds any delimiters that are missing. It does nothing if `last` is below
/// `first` or 1. Errc::max_string if the result would be too long to store.
CARET_API void set_piece(std::string& text, std::string_view delimiter, std::int64_t first,
                         std::int64_t last, std::string_view value);
inline void set_piece(std::string& text, std::string_view delimiter, std::int64_t number,
                      std::string_view value) {
  set_piece(text, delimiter, number, number, value);
}

}  // namespace caret
