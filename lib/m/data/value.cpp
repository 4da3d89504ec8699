#include "m/data/value.hpp"

#include <algorithm>
#include <caret/subscript.hpp>

#include "base/ascii.hpp"
#include "m/data/strings.hpp"

namespace caret::m {
namespace {

Number truth(bool holds) { return holds ? 1 : 0; }

// A fast path that avoids Number::parse(): most numbers in data are positive canonical integers.
std::optional<std::int64_t> parse_plain_integer(std::string_view text) {
  constexpr std::size_t max_digits = 18;  // Any such number fits in an int64_t.
  if (text.empty() || text.size() > max_digits || text.front() == '0') return std::nullopt;
  std::int64_t whole = 0;
  for (const char digit : text) {
    if (!is_digit(digit)) return std::nullopt;
    whole = whole * 10 + (digit - '0');
  }
  return whole;
}

}  // namespace

void Value::store_shared(std::string text) const {
  long_ = new Shared;
  long_->text = std::move(text);
}

void Value::format_number() const { store_text(number_.str()); }

std::string& Value::mutable_text() {
  if (!long_ || long_->use_count() > 1) store_shared(std::string{text()});
  is_number_ = false;
  return long_->text;
}

void Value::append(std::string_view tail) {
  const std::size_t size = text().size() + tail.size();
  check_string_size(size);
  if (long_ || size > short_.size()) {
    mutable_text() += tail;
    return;
  }
  tail.copy(short_.data() + size_, tail.size());
  size_ = static_cast<std::uint8_t>(size);
  is_number_ = false;
}

Number Value::parse_number() const {
  const std::optional<std::int64_t> whole = parse_plain_integer(text());
  return whole ? *whole : Number::parse(text());
}

int Value::clamped(const Number& number) {
  return static_cast<int>(std::clamp<Number>(number, -max_int, max_int).to_integer());
}

Value Value::canonical() const {
  if (is_number_) return number_;
  if (const std::optional<std::int64_t> whole = parse_plain_integer(text())) return *whole;
  const std::optional<Number> number = Number::canonical(text());
  return number ? Value{*number} : *this;
}

bool Collation::operator()(const Value& subscript, KeyPrefix key) const {
  const Subscript encoded{subscript.text()};
  return encoded.key() < key.bytes.substr(0, encoded.key().size());
}

Number apply(char unary, const Value& value) {
  if (unary == '\'') return truth(!value.is_true());
  return unary == '-' ? -value.number() : value.number();
}

Number apply(Operator op, const Value& left, const Value& right) {
  switch (op) {
    case Operator::equals:
      return truth(left == right);
    case Operator::contains:
      return truth(offset_of(left.text(), right.text()) != std::string_view::npos);
    case Operator::follows:
      return truth(left.text() > right.text());
    case Operator::sorts_after:
      return truth(Collation{}(right.canonical(), left.canonical()));
    default:
      break;
  }
  const Number a = left.number();
  const Number b = right.number();
  // Most arithmetic is on non-negative integers, which need no wide decimal arithmetic.
  const bool plain_integers =
      a.exponent() == 0 && b.exponent() == 0 && a.significand() >= 0 && b.significand() > 0;
  switch (op) {
    case Operator::add:
      return a + b;
    case Operator::subtract:
      return plain_integers ? a.significand() - b.significand() : a - b;
    case Operator::multiply:
      return a * b;
    case Operator::divide:
      return a / b;
    case Operator::quotient:
      return plain_integers ? a.significand() / b.significand() : quotient(a, b);
    case Operator::modulo:
      return plain_integers ? a.significand() % b.significand() : a % b;
    case Operator::power:
      return power(a, b);
    case Operator::less:
      return truth(a < b);
    case Operator::greater:
      return truth(a > b);
    case Operator::less_equal:
      return truth(a <= b);
    case Operator::greater_equal:
      return truth(a >= b);
    case Operator::logical_and:
    case Operator::and_then:
      return truth(a != 0 && b != 0);
    default:
      return truth(a != 0 || b != 0);
  }
}

}  // namespace caret::m
