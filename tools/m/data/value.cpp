#include "m/data/value.hpp"

#include <algorithm>

#include "m/data/strings.hpp"

namespace caret::m {

int Value::clamped(const Number& number) {
  return static_cast<int>(std::clamp<Number>(number, -largest, largest).to_integer());
}

Value Value::canonical() const {
  if (is_number_) return number_;
  const std::optional<Number> number = Number::canonical(text_);
  return number ? Value{*number} : *this;
}

Value apply(char unary, const Value& value) {
  if (unary == '\'') return !value.is_true();
  return unary == '-' ? -value.number() : value.number();
}

void append(Value& left, const Value& right) {
  require_fit(left.text().size() + right.text().size());
  left.edit() += right.text();
}

Value apply(Operator op, const Value& left, const Value& right) {
  switch (op) {
    case Operator::concatenate: {
      Value joined = left;
      append(joined, right);
      return joined;
    }
    case Operator::equals:
      return left == right;
    case Operator::contains:
      return offset_of(left.text(), right.text()) != std::string_view::npos;
    case Operator::follows:
      return left.text() > right.text();
    case Operator::sorts_after:
      return Collation{}(right.canonical(), left.canonical());
    default:
      break;
  }
  const Number a = left.number();
  const Number b = right.number();
  switch (op) {
    case Operator::add:
      return a + b;
    case Operator::subtract:
      return a - b;
    case Operator::multiply:
      return a * b;
    case Operator::divide:
      return a / b;
    case Operator::quotient:
      return quotient(a, b);
    case Operator::modulo:
      return a % b;
    case Operator::power:
      return power(a, b);
    case Operator::less:
      return a < b;
    case Operator::greater:
      return a > b;
    case Operator::at_most:
      return a <= b;
    case Operator::at_least:
      return a >= b;
    case Operator::both:
    case Operator::and_then:
      return a != 0 && b != 0;
    default:
      return a != 0 || b != 0;
  }
}

}  // namespace caret::m
