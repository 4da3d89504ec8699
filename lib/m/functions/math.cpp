// Roots, logarithms and trigonometry, rounded to the precision of a Number.
#include <array>
#include <caret/error.hpp>

#include "m/data/real.hpp"
#include "m/functions/function.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

void require_domain(bool valid, std::string_view rule) {
  if (!valid) throw StandardError{28, Errc::illegal_value, rule};
}

Real square_root(const Real& x) {
  require_domain(x >= 0, "a negative number has no square root");
  return sqrt(x);
}

Real natural_logarithm(const Real& x) {
  require_domain(x > 0, "only a positive number has a logarithm");
  return logarithm(x);
}

Real common_logarithm(const Real& x) { return natural_logarithm(x) / logarithm(10); }

Real arctangent(const Real& tangent) {
  constexpr int halvings = 4;  // The series converges quickly for a small angle.
  Real x = tangent;
  for (int i = 0; i < halvings; ++i) x /= 1 + sqrt(1 + x * x);
  const auto next = [&](const Real& term, int n) {
    return -term * x * x * (2 * n - 1) / (2 * n + 1);
  };
  return ldexp(sum_series(x, next), halvings);
}

const Real& right_angle() {
  static const Real angle = 2 * arctangent(1);
  return angle;
}

Real arcsine(const Real& x) {
  require_domain(abs(x) <= 1, "a sine or cosine must be from -1 to 1");
  return 2 * arctangent(x / (1 + sqrt(1 - x * x)));
}

Real arccosine(const Real& x) { return right_angle() - arcsine(x); }

Real sine(const Real& angle) {
  // Removing the whole turns from a larger angle would leave too few correct digits.
  require_domain(abs(angle) < 1E40, "an angle must be less than 1E40");
  const Real turn = 4 * right_angle();
  const Real x = angle - turn * floor(angle / turn + 0.5);
  return sum_series(x,
                    [&](const Real& term, int n) { return -term * x * x / (2 * n * (2 * n + 1)); });
}

Real cosine(const Real& angle) { return sine(angle + right_angle()); }
Real tangent_of(const Real& angle) { return sine(angle) / cosine(angle); }
Real secant(const Real& angle) { return 1 / cosine(angle); }

Real cosecant(const Real& angle) {
  require_domain(angle != 0, "the angle 0 has no cosecant or cotangent");
  return 1 / sine(angle);
}

Real cotangent(const Real& angle) { return cosine(angle) * cosecant(angle); }

template <Real (*compute)(const Real&)>
Value real_function(Machine& machine, const Expression& call) {
  return from_real(compute(to_real(Arguments{machine, call}[0].number())));
}

Value zabs(const Arguments& args) {
  const Number number = args[0].number();
  return number < 0 ? -number : number;
}

Value zpi(const Arguments& /*args*/) { return from_real(2 * right_angle()); }

Value zpower(const Arguments& args) { return power(args[0].number(), args[1].number()); }

constexpr auto math_table = std::to_array<Function>({
    {"ZABS", "E", pure<zabs>},
    {"ZARCCOS", "E", real_function<arccosine>},
    {"ZARCSIN", "E", real_function<arcsine>},
    {"ZARCTAN", "E", real_function<arctangent>},
    {"ZCOS", "E", real_function<cosine>},
    {"ZCOT", "E", real_function<cotangent>},
    {"ZCSC", "E", real_function<cosecant>},
    {"ZEXP", "E", real_function<exponential>},
    {"ZLN", "E", real_function<natural_logarithm>},
    {"ZLOG", "E", real_function<common_logarithm>},
    {"ZPI", "", pure<zpi>},
    {"ZPOWER", "EE", pure<zpower>},
    {"ZSEC", "E", real_function<secant>},
    {"ZSIN", "E", real_function<sine>},
    {"ZSQR", "E", real_function<square_root>},
    {"ZTAN", "E", real_function<tangent_of>},
});

}  // namespace

std::span<const Function> math_functions() { return math_table; }

}  // namespace caret::m
