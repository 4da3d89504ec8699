// Functions that format, validate and round numbers, and $RANDOM.
#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <charconv>
#include <optional>
#include <random>

#include "base/ascii.hpp"
#include "m/functions/function.hpp"
#include "m/standard_error.hpp"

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

  void group_thousands() {
    std::size_t end = std::min(digits.find('.'), digits.size());
    for (; end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  }

  void make_european() {
    for (char& c : digits) c = c == '.' ? ',' : c == ',' ? '.' : c;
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

bool has_any(std::string_view text, std::string_view characters) {
  return text.find_first_of(characters) != std::string_view::npos;
}

void check_fnumber_codes(std::string_view codes) {
  if (codes.find_first_not_of("+-,.DEGLNOPT") != std::string_view::npos) {
    throw Error{Errc::function, "`" + excerpt(codes) + "` has a code that $FNUMBER does not know"};
  }
  if (has_any(codes, "P") && has_any(codes, "+-LT")) {
    throw StandardError{2, Errc::function, "$FNUMBER cannot combine P with +, -, L or T"};
  }
  for (const std::string_view pair : {",.", ",N", ".O", "LT", "EG"}) {
    if (contains(codes, pair.substr(0, 1)) && contains(codes, pair.substr(1))) {
      throw Error{Errc::function, "$FNUMBER cannot combine the codes `" + std::string{pair} + "`"};
    }
  }
  if (has_any(codes, "EG")) {
    throw Error{Errc::unimplemented, "$FNUMBER does not support the codes E and G"};
  }
}

Value fnumber(const Arguments& args) {
  const std::string codes = to_upper(args.text(1));
  check_fnumber_codes(codes);
  const auto has = [&](std::string_view any) { return has_any(codes, any); };
  DecimalText decimal{args[0].number()};
  if (args.has(2)) decimal.round_to(args.integer(2));
  // Caché writes this zero for the standard codes too, but GT.M does not.
  if (has(".NO") && decimal.digits.starts_with('.')) decimal.digits.insert(0, 1, '0');
  if (has(",.") && !has("N")) decimal.group_thousands();
  if (has(".")) decimal.make_european();
  if (has("P")) return decimal.negative ? '(' + decimal.digits + ')' : ' ' + decimal.digits + ' ';
  std::string sign;
  if (decimal.negative && !has("-")) sign = "-";
  if (!decimal.negative && has("+") && !decimal.is_zero()) sign = "+";
  if (!has("T")) return sign + decimal.digits;
  return decimal.digits + (sign.empty() ? " " : sign);
}

// Rounds half away from zero. `places` is negative for tens, hundreds and so on.
Number rounded_to(const Number& number, int places) {
  std::int64_t dropped = -std::int64_t{places} - number.exponent();
  if (dropped <= 0) return number;
  std::int64_t digits = number.significand();
  for (; dropped > 1 && digits != 0; --dropped) digits /= 10;
  return digits == 0 ? 0 : Number::scaled(digits / 10 + digits % 10 / 5, -places);
}

Number to_scale(const Number& number, int scale) {
  if (scale < -1) throw Error{Errc::function, "the scale must be -1 or more"};
  return scale == -1 ? quotient(number, 1) : rounded_to(number, scale);
}

// Returns the number if all of `text` is one, with at most one sign.
std::optional<Number> parse_whole_text(std::string_view text) {
  if (leading(text, [](char c) { return c == '+' || c == '-'; }).size() > 1) return std::nullopt;
  try {
    std::size_t used = 0;
    const Number number = Number::parse(text, &used);
    return used > 0 && used == text.size() ? std::optional{number} : std::nullopt;
  } catch (const Error&) {  // It is too large.
    return std::nullopt;
  }
}

// Arguments 2 and 3 are the optional minimum and maximum.
bool is_within_limits(const Number& number, const Arguments& args) {
  return (!args.has(2) || number >= args[2].number()) &&
         (!args.has(3) || number <= args[3].number());
}

Value is_valid_number(const Arguments& args) {
  const std::optional<Number> number = parse_whole_text(args.text(0));
  return number &&
         is_within_limits(args.has(1) ? to_scale(*number, args.integer(1)) : *number, args);
}

Value normalize_number(const Arguments& args) {
  return to_scale(args[0].number(), args.integer(1));
}

// The format argument of $NUMBER, whose parts may come in any order.
struct NumberFormat {
  bool european = false;
  bool integer = false;
  std::optional<int> places;

  explicit NumberFormat(std::string_view format) {
    std::string rest = to_upper(format);
    integer = std::erase(rest, 'I') > 0;
    european = std::erase(rest, ',') > 0;
    if (!european) std::erase(rest, '.');
    if (rest.empty()) return;
    if (has_any(rest, ".E") || !parse_whole_text(rest)) {
      throw Error{Errc::syntax, "`" + excerpt(format) + "` is not a format of $NUMBER"};
    }
    places = Value{rest}.integer();
  }
};

// Gives "" for text that is not a valid number.
Value checked_number(const Arguments& args) {
  const NumberFormat format{args.text(1)};
  std::string text{args.text(0)};
  std::erase_if(text, [&](char c) { return c == ' ' || c == (format.european ? '.' : ','); });
  std::ranges::replace(text, ',', '.');
  if (text.starts_with('(') && text.ends_with(')')) {
    text.front() = '-';
    text.pop_back();
  } else if (text.ends_with('-') || text.ends_with('+')) {
    std::rotate(text.begin(), text.end() - 1, text.end());
  }
  std::optional<Number> number = parse_whole_text(text);
  if (!number || (format.integer && (contains(text, ".") || number->exponent() < 0))) return {};
  if (format.places) number = rounded_to(*number, *format.places);
  return is_within_limits(*number, args) ? Value{*number} : Value{};
}

// Converts a number to hexadecimal, and a string from it.
Value zhex(const Arguments& args) {
  if (args[0].is_number() && args[0].number().exponent() == 0) {
    std::array<char, 16> digits{};
    const auto bits = static_cast<std::uint64_t>(args[0].number().significand());
    return to_upper({digits.data(), std::to_chars(digits.begin(), digits.end(), bits, 16).ptr});
  }
  const std::string_view text = args.text(0);
  std::uint64_t number = 0;  // Stays 0 if the text starts with no digit.
  const std::errc error = std::from_chars(text.begin(), text.end(), number, 16).ec;
  if (args[0].is_number() || text.empty() || error == std::errc::result_out_of_range ||
      number > INT64_MAX) {
    throw Error{Errc::function, "$ZHEX needs an integer that fits in 64 bits"};
  }
  return number;
}

Value random_below(const Arguments& args) {
  const std::int64_t range = args[0].number().to_integer();
  if (range < 1) throw StandardError{3, Errc::function, "$RANDOM needs a range of 1 or more"};
  thread_local std::mt19937_64 generator{std::random_device{}()};
  return std::uniform_int_distribution<std::int64_t>{0, range - 1}(generator);
}

constexpr auto number_table = std::to_array<Function>({
    {"FNUMBER FN", "Eoe", pure<fnumber>},
    {"ISVALIDNUM", "Eooo", pure<is_valid_number>},
    {"JUSTIFY J", "EEe", pure<justify>},
    {"NORMALIZE", "EE", pure<normalize_number>},
    {"NUMBER NUM", "Eooe", pure<checked_number>},
    {"RANDOM R", "E", pure<random_below>},
    {"ZHEX ZH", "E", pure<zhex>},
});

}  // namespace

std::span<const Function> number_functions() { return number_table; }

}  // namespace caret::m
