// M's operators, and the ways in which it reads a string as something else.
#pragma once

#include <caret/number.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "m/strings.hpp"
#include "m/syntax.hpp"

namespace caret::m {

[[nodiscard]] bool is_true(std::string_view value);
[[nodiscard]] inline std::string from_truth(bool truth) { return truth ? "1" : "0"; }
/// Truncates toward zero. What lies beyond an int is as good as the int's limit for any position.
[[nodiscard]] int to_int(std::string_view value);
/// The optional `from,to` that start at this index of a function's arguments.
[[nodiscard]] Span to_span(const std::vector<std::string>& arguments, std::size_t index);

/// Applies ', + or - in place.
void apply(char unary, std::string& value);
/// Leaves the result in `left`.
void apply(Operator op, std::string& left, std::string_view right);
/// `**`, rounded as a Number is.
[[nodiscard]] Number power(const Number& base, const Number& exponent);

}  // namespace caret::m
