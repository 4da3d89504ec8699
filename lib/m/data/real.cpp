#include "m/data/real.hpp"

#include <algorithm>
#include <caret/error.hpp>
#include <cmath>

#include "m/data/value.hpp"
#include "m/standard_error.hpp"

namespace caret::m {

Real to_real(const Number& number) {
  return Real{number.significand()} * pow(Real{10}, number.exponent());
}

Number from_real(const Real& real) {
  if (abs(real) > 1E146) throw Error{Errc::max_number, "the result is too large"};
  return abs(real) < 1E-130 ? 0 : Number::parse(real.str(40, std::ios::scientific));
}

Real exponential(const Real& x) {
  constexpr int halvings = 16;  // The series converges quickly for a small argument.
  const Real limit = 400;       // Beyond this, the result is outside the range of a Number.
  const Real small = ldexp(std::clamp(x, -limit, limit), -halvings);
  Real result = sum_series(1, [&](const Real& term, int n) { return term * small / n; });
  for (int i = 0; i < halvings; ++i) result *= result;
  return result;
}

// Each step of Halley's method triples the number of correct digits.
Real logarithm(const Real& x) {
  Real result = std::log(static_cast<double>(x));
  for (int step = 0; step < 2; ++step) {
    const Real estimate = exponential(result);
    result += 2 * (x - estimate) / (x + estimate);
  }
  return result;
}

Number power(const Number& base, const Number& exponent) {
  if (exponent == 0) return 1;
  if (base == 0) return exponent > 0 ? base : 1 / base;
  const bool whole = exponent.exponent() >= 0;
  if (base < 0 && !whole) {
    throw StandardError{95, Errc::illegal_value,
                        "cannot raise a negative number to a fractional power"};
  }
  if (whole && exponent > -1000 && exponent < 1000) {
    return from_real(pow(to_real(base), static_cast<int>(exponent.significand())));
  }
  const Real magnitude = exponential(to_real(exponent) * logarithm(abs(to_real(base))));
  return from_real(base < 0 && exponent % 2 != 0 ? -magnitude : magnitude);
}

}  // namespace caret::m
