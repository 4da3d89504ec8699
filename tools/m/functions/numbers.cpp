// Functions that make and lay out numbers.
#include <array>
#include <caret/error.hpp>
#include <random>

#include "base/ascii.hpp"
#include "m/functions/function.hpp"

namespace caret::m {
namespace {

struct Figure {
  bool negative;
  std::string digits;  // With any point.

  explicit Figure(const Number& number) : negative{number < 0}, digits{number.str()} {
    if (negative) digits.erase(0, 1);
  }

  // Rounds half away from zero, and puts a digit before the point.
  void fix(int places) {
    if (places < 0) throw Error{Errc::function, "a negative number of decimal places"};
    const auto kept = static_cast<std::size_t>(places);
    require_fit(digits.size() + kept + 2);
    const std::size_t point = std::min(digits.find('.'), digits.size());
    digits.erase(point, 1).insert(0, 1, '0');
    const std::size_t size = 1 + point + kept;
    bool carry = size < digits.size() && digits[size] >= '5';
    digits.resize(size, '0');
    for (std::size_t i = size; carry;) {
      carry = digits[--i] == '9';
      digits[i] = carry ? '0' : static_cast<char>(digits[i] + 1);
    }
    negative = negative && !is_zero();
    digits.erase(0, std::min(digits.find_first_not_of('0'), point));
    if (kept > 0) digits.insert(digits.size() - kept, 1, '.');
  }

  void group(char separator, char point) {
    std::size_t end = std::min(digits.find('.'), digits.size());
    if (end < digits.size()) digits[end] = point;
    for (; end > 3; end -= 3) digits.insert(end - 3, 1, separator);
  }

  [[nodiscard]] bool is_zero() const {
    return digits.find_first_of("123456789") == std::string::npos;
  }
};

Value justified(const Arguments& given) {
  std::string text{given.text(0)};
  if (given.has(2)) {
    Figure figure{given[0].number()};
    figure.fix(given.integer(2));
    text = (figure.negative ? "-" : "") + figure.digits;
  }
  const auto width = static_cast<std::size_t>(std::max(given.integer(1), 0));
  const std::size_t gap = width - std::min(width, length(text, Unit::character));
  require_fit(text.size() + gap);
  return text.insert(0, gap, ' ');
}

Value formatted(const Arguments& given) {
  const std::string codes = to_upper(given.text(1));
  const auto has = [&](std::string_view any) {
    return codes.find_first_of(any) != std::string::npos;
  };
  if (codes.find_first_not_of("+-,.LPT") != std::string::npos || (has("P") && has("+-LT"))) {
    throw Error{Errc::function,
                "the codes of $FNUMBER are `,` or `.` with either P or any of "
                "+ - L T, not `" +
                    excerpt(codes) + "`"};
  }
  Figure figure{given[0].number()};
  if (given.has(2)) figure.fix(given.integer(2));
  if (has(",.")) has(".") ? figure.group('.', ',') : figure.group(',', '.');
  if (has("P")) return figure.negative ? '(' + figure.digits + ')' : ' ' + figure.digits + ' ';
  std::string sign;
  if (figure.negative && !has("-")) sign = "-";
  if (!figure.negative && has("+") && !figure.is_zero()) sign = "+";
  if (!has("T")) return sign + figure.digits;
  return figure.digits + (sign.empty() ? " " : sign);
}

Value random_below(const Arguments& given) {
  const std::int64_t range = given[0].number().to_integer();
  if (range < 1) throw Error{Errc::function, "$RANDOM needs a range of 1 or more"};
  thread_local std::mt19937_64 generator{std::random_device{}()};
  return std::uniform_int_distribution<std::int64_t>{0, range - 1}(generator);
}

constexpr auto number_rows = std::to_array<Function>({
    {"FNUMBER FN", "Eoe", pure<formatted>},
    {"JUSTIFY J", "EEe", pure<justified>},
    {"RANDOM R", "E", pure<random_below>},
});

}  // namespace

std::span<const Function> number_functions() { return number_rows; }

}  // namespace caret::m
