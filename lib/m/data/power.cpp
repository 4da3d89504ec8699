#include <boost/multiprecision/cpp_dec_float.hpp>
#include <caret/error.hpp>

#include "m/data/value.hpp"

// Before 1.76, Boost tests this enum's sign by casting -1 to it, which recent Clang rejects.
#if BOOST_VERSION < 107600 && __clang_major__ >= 16
template <>
struct boost::is_signed<boost::multiprecision::cpp_dec_float<50>::fpclass_type> : false_type {};
template <>
struct boost::is_unsigned<boost::multiprecision::cpp_dec_float<50>::fpclass_type> : false_type {};
#endif

namespace caret::m {

// Computes 50 digits and rounds to 40, so that any result that a Number can represent is exact.
Number power(const Number& base, const Number& exponent) {
  namespace mp = boost::multiprecision;
  using Wide = mp::number<mp::cpp_dec_float<50>, mp::et_off>;

  if (exponent == 0) return 1;
  if (base == 0) return exponent > 0 ? base : 1 / base;
  if (base < 0 && exponent % 1 != 0) {
    throw Error{Errc::illegal_value, "cannot raise a negative number to a fractional power"};
  }
  const Wide magnitude = pow(abs(Wide{base.str()}), Wide{exponent.str()});
  if (magnitude > Wide{"1E146"}) throw Error{Errc::max_number, "the power is too large"};
  if (magnitude < Wide{"1E-130"}) return 0;
  const std::string sign = base < 0 && exponent % 2 != 0 ? "-" : "";
  return Number::parse(sign + magnitude.str(40, std::ios::scientific));
}

}  // namespace caret::m
