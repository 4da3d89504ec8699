#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>

#include "support/m_order.hpp"
#include "support/property.hpp"
#include "support/support.hpp"

namespace caret::test {
namespace {

using Big = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                          boost::multiprecision::et_off>;

std::string interpreted(std::string_view text) { return Number::parse(text).str(); }

Big power_of_ten(int exponent) { return pow(Big{10}, static_cast<unsigned>(exponent)); }

/// Returns the number times 10^128, which is always an integer.
Big exact(const Number& number) {
  return number.significand() * power_of_ten(number.exponent() + 128);
}

Number any_number() {
  const auto digits =
      *rc::gen::oneOf(rc::gen::arbitrary<std::int64_t>(), rc::gen::inRange<std::int64_t>(-200, 200),
                      rc::gen::element(INT64_MAX, INT64_MIN, 999999999999999999L));
  return Number::scaled(digits, *rc::gen::resize(100, rc::gen::oneOf(rc::gen::inRange(-3, 3),
                                                                     rc::gen::inRange(-45, 45))));
}

TEST(Number, InterpretsAnyText) {
  for (const char* zero :
       {"", "abc", " 3", ".", ".E2", "-0", "0x10", "1E-129", "1E-99999999999999999999", "0E999"}) {
    EXPECT_EQ(interpreted(zero), "0") << zero;
  }
  for (const char* hundred : {"1E2", "1.E2", "1E+2x", "1E2.5", "1e2"})
    EXPECT_EQ(interpreted(hundred), "100");
  for (const char* one : {"1E", "1E+", "1E--2", "1,000"}) EXPECT_EQ(interpreted(one), "1");
  EXPECT_EQ(interpreted("3 apples"), "3");
  EXPECT_EQ(interpreted("--3"), "3");
  EXPECT_EQ(interpreted("+-+3"), "-3");
  EXPECT_EQ(interpreted("007.500"), "7.5");
  EXPECT_EQ(interpreted("1.2.3"), "1.2");
  EXPECT_EQ(interpreted("-0.050"), "-.05");
}

TEST(Number, RoundsTiesAwayFromZero) {
  EXPECT_EQ(interpreted("9223372036854775807"), "9223372036854775807");
  EXPECT_EQ(interpreted("9223372036854775808"), "9223372036854775810");
  EXPECT_EQ(interpreted("-9223372036854775808"), "-9223372036854775808");
  EXPECT_EQ(interpreted("9223372036854775807.5"), "9223372036854775810");
  EXPECT_EQ(interpreted("-1.0000000000000000005"), "-1.000000000000000001");
  EXPECT_EQ(interpreted("1.00000000000000000049999999999999999999999"), "1");
  EXPECT_EQ(Number::parse("5E-129"), Number::scaled(1, -128));
  EXPECT_EQ((Number{2} / 3).str(), ".6666666666666666667");
}

TEST(Number, RefusesWhatIsTooLarge) {
  EXPECT_EQ(interpreted("9.223372036854775807E145").size(), 146U);
  EXPECT_ERROR(max_number, Number::parse("9.223372036854775808E145"));
  EXPECT_ERROR(max_number, Number::parse("1E99999999999999999999"));
  EXPECT_ERROR(max_number, Number::parse("1E100") * Number::parse("1E100"));
  EXPECT_ERROR(max_number, Number::parse("1E19").to_integer());
  EXPECT_ERROR(divide, Number{1} / 0);
  EXPECT_ERROR(divide, Number{1} % 0);
}

TEST(Number, TakesAFloatAsItWasTyped) {
  EXPECT_EQ(Number{0.1}.str(), ".1");
  EXPECT_EQ(Number{0.1F}.str(), ".1");
  EXPECT_EQ(Number{-3191126.114342}.str(), "-3191126.114342");
  EXPECT_EQ(Number{-2.5}.to_double(), -2.5);
  EXPECT_EQ(Number{-2.5}.to_integer(), -2);
  EXPECT_ERROR(illegal_value, Number{std::nan("")});
}

TEST(Number, IsCanonicalExactlyWhenItPrintsBack) {
  for_all(10000, [] {
    const std::string text = *any_subscript();
    const bool prints_back =
        !error_of([&] { (void)Number::parse(text); }) && interpreted(text) == text;
    RC_ASSERT(Number::canonical(text).has_value() == prints_back);
    RC_ASSERT(as_canonical(text).has_value() == prints_back);
  });
}

TEST(Number, ArithmeticIsExactAndThenRounded) {
  for_all(5000, [] {
    const Number a = any_number();
    const Number b = any_number();
    const auto is = [](const Number& result, const Big& digits, int exponent) {
      RC_ASSERT(result.str() == interpreted(digits.str() + 'E' + std::to_string(exponent)));
    };
    RC_ASSERT((a < b) == (exact(a) < exact(b)));
    RC_ASSERT((a == b) == (exact(a) == exact(b)));
    is(a + b, exact(a) + exact(b), -128);
    is(a - b, exact(a) - exact(b), -128);
    is(a * b, exact(a) * exact(b), -256);
    if (b == 0) return;
    is(a / b, exact(a) * power_of_ten(200) / exact(b), -200);
    is(quotient(a, b), exact(a) / exact(b), 0);
    is(a % b, (exact(a) % exact(b) + exact(b)) % exact(b), -128);
  });
}

}  // namespace
}  // namespace caret::test
