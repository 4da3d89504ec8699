// Floating point with 80 digits, for powers and the math functions.
//
// Boost's exp(), log(), sin() and their kin must not be used, and neither must its cpp_dec_float.
// They bring static initializers that slow the start of every program.
#pragma once

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <caret/number.hpp>

namespace caret::m {

using Real = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<80>,
                                           boost::multiprecision::et_off>;

[[nodiscard]] Real to_real(const Number& number);
/// Rounds to 40 digits first, so that any result that a Number can represent is exact.
[[nodiscard]] Number from_real(const Real& real);

[[nodiscard]] Real exponential(const Real& x);
/// `x` must be positive, and in the range of a Number.
[[nodiscard]] Real logarithm(const Real& x);

/// Sums a series until it has converged. `next(term, n)` returns the term after `term`, for n = 1,
/// 2 and so on.
template <class Next>
[[nodiscard]] Real sum_series(Real term, Next next) {
  Real sum = 0;
  for (int n = 1; sum + term != sum; ++n) {
    sum += term;
    term = next(term, n);
  }
  return sum;
}

}  // namespace caret::m
