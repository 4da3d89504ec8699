#include "m/operators.hpp"

#include <algorithm>
#include <caret/subscript.hpp>
#include <limits>

namespace caret::m {
namespace {

std::string calculate(Operator op, const Number& a, const Number& b) {
  switch (op) {
    case Operator::add:
      return (a + b).str();
    case Operator::subtract:
      return (a - b).str();
    case Operator::multiply:
      return (a * b).str();
    case Operator::divide:
      return (a / b).str();
    case Operator::quotient:
      return quotient(a, b).str();
    case Operator::modulo:
      return (a % b).str();
    case Operator::power:
      return power(a, b).str();
    case Operator::less:
      return from_truth(a < b);
    case Operator::greater:
      return from_truth(a > b);
    case Operator::at_most:
      return from_truth(a <= b);
    case Operator::at_least:
      return from_truth(a >= b);
    case Operator::both:
    case Operator::and_then:
      return from_truth(a != 0 && b != 0);
    default:
      return from_truth(a != 0 || b != 0);
  }
}

}  // namespace

bool is_true(std::string_view value) { return Number::parse(value) != 0; }

int to_int(std::string_view value) {
  constexpr int most = std::numeric_limits<int>::max();
  return static_cast<int>(std::clamp<Number>(Number::parse(value), -most, most).to_integer());
}

Span to_span(const std::vector<std::string>& arguments, std::size_t index) {
  const int first = index < arguments.size() ? to_int(arguments[index]) : 1;
  return {first, index + 1 < arguments.size() ? to_int(arguments[index + 1]) : first};
}

void apply(char unary, std::string& value) {
  const Number number = Number::parse(value);
  if (unary == '\'') {
    value = from_truth(number == 0);
  } else {
    value = (unary == '-' ? -number : number).str();
  }
}

void apply(Operator op, std::string& left, std::string_view right) {
  switch (op) {
    case Operator::concatenate:
      require_fit(left.size() + right.size());
      left += right;
      break;
    case Operator::equals:
      left = from_truth(left == right);
      break;
    case Operator::contains:
      left = from_truth(contains(left, right));
      break;
    case Operator::follows:
      left = from_truth(left > right);
      break;
    case Operator::sorts_after:
      left = from_truth(Subscript{left} > Subscript{right});
      break;
    default:
      left = calculate(op, Number::parse(left), Number::parse(right));
  }
}

}  // namespace caret::m
