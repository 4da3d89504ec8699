// Functions that format numbers, and $RANDOM.
#include <array>
#include <caret/error.hpp>
#include <random>

#include "base/ascii.hpp"
#include "m/functions/function.hpp"

namespace caret::m {
namespace {

struct DecimalText {
  bool negative;
  std::string digits;  // Includes the decimal point, if there is one.

  explicit DecimalText(const Number& number) : negative{number < 0}, digits{number.str()} {
    if (negative) digits.erase(0, 1);
  }

  // Rounds half away from zero, and ensures that there is a digit before the point.
  void round_to(int places) {
    if (places < 0) throw Error{Errc::function, "the number of decimal places cannot be negative"};
    const auto kept = static_cast<std::size_t>(places);
    check_string_size(digits.size() + kept + 2);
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

  void group_thousands(char separator, char point) {
    std::size_t end = std::min(digits.find('.'), digits.size());
    if (end < digits.size()) digits[end] = point;
    for (; end > 3; end -= 3) digits.insert(end - 3, 1, separator);
  }

  [[nodiscard]] bool is_zero() const {
    return digits.find_first_of("123456789") == std::string::npos;
  }
};

Value justify(const Arguments& args) {
  std::string text{args.text(0)};
  if (args.has(2)) {
    DecimalText decimal{args[0].number()};
    decimal.round_to(args.integer(2));
    text = (decimal.negative ? "-" : "") + decimal.digits;
  }
  const auto width = static_cast<std::size_t>(std::max(args.integer(1), 0));
  const std::size_t gap = width - std::min(width, length(text, Unit::character));
  check_string_size(text.size() + gap);
  return text.insert(0, gap, ' ');
}

Value fnumber(const Arguments& args) {
  const std::string codes = to_upper(args.text(1));
  const auto has = [&](std::string_view any) {
    return codes.find_first_of(any) != std::string::npos;
  };
  if (codes.find_first_not_of("+-,.LPT") != std::string::npos || (has("P") && has("+-LT"))) {
    throw Error{Errc::function,
                "the codes of $FNUMBER are `,` or `.` with either P or any of "
                "+ - L T, not `" +
                    excerpt(codes) + "`"};
  }
  DecimalText decimal{args[0].number()};
  if (args.has(2)) decimal.round_to(args.integer(2));
  if (has(".")) {
    decimal.group_thousands('.', ',');
  } else if (has(",")) {
    decimal.group_thousands(',', '.');
  }
  if (has("P")) return decimal.negative ? '(' + decimal.digits + ')' : ' ' + decimal.digits + ' ';
  std::string sign;
  if (decimal.negative && !has("-")) sign = "-";
  if (!decimal.negative && has("+") && !decimal.is_zero()) sign = "+";
  if (!has("T")) return sign + decimal.digits;
  return decimal.digits + (sign.empty() ? " " : sign);
}

Value random_below(const Arguments& args) {
  const std::int64_t range = args[0].number().to_integer();
  if (range < 1) throw Error{Errc::function, "$RANDOM needs a range of 1 or more"};
  thread_local std::mt19937_64 generator{std::random_device{}()};
  return std::uniform_int_distribution<std::int64_t>{0, range - 1}(generator);
}

constexpr auto number_table = std::to_array<Function>({
    {"FNUMBER FN", "Eoe", pure<fnumber>},
    {"JUSTIFY J", "EEe", pure<justify>},
    {"RANDOM R", "E", pure<random_below>},
});

}  // namespace

std::span<const Function> number_functions() { return number_table; }

}  // namespace caret::m
