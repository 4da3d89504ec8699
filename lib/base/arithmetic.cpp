// Exact decimal arithmetic for Number. Each operation works in 128 bits and then rounds the result.
#include <caret/error.hpp>
#include <caret/number.hpp>
#include <limits>
#include <utility>

#include "base/decimal.hpp"

namespace caret {
namespace {

using detail::rounded;
using detail::Wide;

/// An operand with a 128-bit magnitude, so that intermediate results are exact.
struct Term {
  explicit Term(const Number& number) noexcept
      : magnitude{detail::magnitude(number.significand())},
        exponent{number.exponent()},
        negative{number.significand() < 0} {}

  /// Lowers the exponent toward `target` and scales the magnitude up to keep the value. Stops early
  /// if the magnitude would overflow.
  void widen(int target) noexcept {
    constexpr Wide limit = Wide{1} << 120U;  // Leaves room to multiply by 10 and then to add.
    for (; exponent > target && magnitude < limit; --exponent) magnitude *= 10;
    if (magnitude == 0) exponent = target;
  }

  Wide magnitude;
  int exponent;
  bool negative;
};

Wide max_magnitude(bool negative) noexcept { return (Wide{1} << 63U) - (negative ? 0 : 1); }

Number sum(Term a, Term b) {
  if (a.exponent < b.exponent) std::swap(a, b);
  a.widen(b.exponent);
  // If the exponents still differ, b's lowest digits are far below the precision of the result.
  // They are dropped, and `inexact` records the borrow that a subtraction then needs.
  bool inexact = false;
  for (; b.exponent < a.exponent; ++b.exponent, b.magnitude /= 10) {
    inexact = inexact || b.magnitude % 10 != 0;
  }
  if (a.negative == b.negative) return rounded(a.negative, a.magnitude + b.magnitude, a.exponent);
  if (a.magnitude < b.magnitude) std::swap(a, b);
  return rounded(a.negative, a.magnitude - b.magnitude - (inexact ? 1 : 0), a.exponent);
}

Term divisor(const Number& number) {
  if (number == 0) throw Error{Errc::divide, "division by zero"};
  return Term{number};
}

/// Divides by long division, and drops every digit of the quotient below 10^lowest.
Number divide(const Term& a, const Term& b, int lowest) {
  constexpr Wide enough = Wide{1} << 70U;  // More digits than rounding looks at.
  Wide digits = a.magnitude / b.magnitude;
  Wide remainder = a.magnitude % b.magnitude;
  int exponent = a.exponent - b.exponent;
  for (; remainder != 0 && exponent > lowest && digits < enough; --exponent) {
    digits = digits * 10 + remainder * 10 / b.magnitude;
    remainder = remainder * 10 % b.magnitude;
  }
  for (; exponent < lowest; ++exponent) digits /= 10;
  return rounded(a.negative != b.negative, digits, exponent);
}

}  // namespace

Number detail::rounded(bool negative, Wide magnitude, std::int64_t exponent) {
  bool round_up = false;
  while (magnitude > max_magnitude(negative) || exponent < min_exponent) {
    if (magnitude == 0) return {};
    round_up = magnitude % 10 >= 5;
    magnitude /= 10;
    ++exponent;
  }
  if (round_up) {
    ++magnitude;
    if (magnitude > max_magnitude(negative)) return rounded(negative, magnitude, exponent);
  }
  constexpr std::int64_t saturated = 1000;  // Fits an int, and is still out of a Number's range.
  const auto bits = static_cast<std::uint64_t>(magnitude);
  return Number::scaled(static_cast<std::int64_t>(negative ? 0 - bits : bits),
                        static_cast<int>(std::min(exponent, saturated)));
}

Number Number::scaled(std::int64_t significand, int exponent) {
  if (significand == 0 || exponent == 0) return significand;
  if (exponent < detail::min_exponent) {
    return rounded(significand < 0, detail::magnitude(significand), exponent);
  }
  // Normalize: an integer that fits 64 bits has exponent 0, and any other number has no trailing
  // zero in its significand.
  std::int64_t padded = significand;
  int left = exponent;
  for (std::int64_t next = 0; left > 0 && !__builtin_mul_overflow(padded, 10, &next); --left) {
    padded = next;
  }
  if (left == 0) return padded;
  if (left > detail::max_exponent) {
    throw Error{Errc::max_number, "the number is beyond 9.223372036854775807E145"};
  }
  for (; significand % 10 == 0 && exponent != 0; ++exponent) significand /= 10;
  Number number = significand;
  number.exponent_ = exponent;
  return number;
}

std::int64_t Number::to_integer() const {
  if (exponent_ > 0) throw Error{Errc::max_number, str() + " does not fit 64 bits"};
  std::int64_t whole = significand_;
  for (int exponent = exponent_; exponent < 0 && whole != 0; ++exponent) whole /= 10;
  return whole;
}

std::strong_ordering operator<=>(const Number& a, const Number& b) noexcept {
  if (a.exponent_ == b.exponent_ || (a.significand_ < 0) != (b.significand_ < 0)) {
    return a.significand_ <=> b.significand_;
  }
  // Align the exponents. If one side cannot be widened all the way, its magnitude is already far
  // larger than the other's, so the comparison is still correct.
  Term x{a};
  Term y{b};
  x.widen(b.exponent_);
  y.widen(a.exponent_);
  return x.negative ? y.magnitude <=> x.magnitude : x.magnitude <=> y.magnitude;
}

Number operator-(const Number& a) { return Number{} - a; }

Number operator+(const Number& a, const Number& b) {
  std::int64_t whole = 0;
  if (a.exponent_ == 0 && b.exponent_ == 0 &&
      !__builtin_add_overflow(a.significand_, b.significand_, &whole)) {
    return whole;
  }
  return sum(Term{a}, Term{b});
}

Number operator-(const Number& a, const Number& b) {
  Term negated{b};
  negated.negative = !negated.negative;
  return sum(Term{a}, negated);
}

Number operator*(const Number& a, const Number& b) {
  const Term x{a};
  const Term y{b};
  return rounded(x.negative != y.negative, x.magnitude * y.magnitude, x.exponent + y.exponent);
}

Number operator/(const Number& a, const Number& b) {
  return divide(Term{a}, divisor(b), std::numeric_limits<int>::min());
}

Number quotient(const Number& a, const Number& b) { return divide(Term{a}, divisor(b), 0); }

Number operator%(const Number& a, const Number& b) {
  Term rest{a};
  Term modulus = divisor(b);
  modulus.widen(rest.exponent);
  rest.magnitude %= modulus.magnitude;
  for (; rest.exponent > modulus.exponent; --rest.exponent) {
    rest.magnitude = rest.magnitude * 10 % modulus.magnitude;
  }
  if (rest.magnitude != 0 && rest.negative != modulus.negative) return sum(rest, Term{b});
  return rounded(rest.negative, rest.magnitude, rest.exponent);
}

}  // namespace caret
