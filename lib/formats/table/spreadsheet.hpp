// How a cell of CSV is protected from a spreadsheet, and what a spreadsheet changes in it anyway.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caret::formats {

/// Whether a spreadsheet reads `text` as a number, such as -5, +.5 or -1.5E+3.
[[nodiscard]] bool is_signed_number(std::string_view text);
/// Whether a spreadsheet might evaluate `text` as a formula. Such a cell gets a ' before it.
[[nodiscard]] bool looks_like_formula(std::string_view text);
/// Whether `text` has a NUL or is not UTF-8. Such a cell is written as an M literal.
[[nodiscard]] bool is_binary(std::string_view text);
/// Undoes either escape. Returns nullopt if `cell` has neither.
[[nodiscard]] std::optional<std::string> unescaped(std::string_view cell);

/// Whether a spreadsheet that has read `stored` may save it as `cell`, as it saves 007 as 7.
[[nodiscard]] bool is_reformatted(std::string_view stored, std::string_view cell);
/// Whether `cell` is a number or a date like `stored` but in another notation, such as 1,5, or
/// differs from it only in the spaces around it.
[[nodiscard]] bool has_other_notation(std::string_view stored, std::string_view cell);
/// Returns the canonical number that a spreadsheet saves as `cell`, such as .5 for 0.5 or 0,5.
[[nodiscard]] std::optional<std::string> number_saved_as(std::string_view cell);
/// Returns 1.5 for 1.50 and 1 for 1.00. Text that is not a number is unchanged.
[[nodiscard]] std::string without_trailing_zeros(std::string_view cell);
/// Returns text that is the same for all notations of one number or date.
[[nodiscard]] std::string normal_form(std::string_view cell);
/// Returns the normal_form() of each cell that a spreadsheet may change `stored` into.
[[nodiscard]] std::vector<std::string> saved_forms(std::string_view stored);
/// Whether `cell` is a long number that a spreadsheet has rounded, such as 1.23457E+11.
[[nodiscard]] bool is_rounded_number(std::string_view cell);

}  // namespace caret::formats
