// Conversions between Number and text or floating point.
#include <array>
#include <caret/error.hpp>
#include <caret/number.hpp>
#include <charconv>
#include <cmath>
#include <ostream>

#include "base/ascii.hpp"
#include "base/decimal.hpp"

namespace caret {
namespace detail {
namespace {

std::string_view take_digits(std::string_view& text) noexcept {
  std::size_t count = 0;
  while (count < text.size() && is_digit(text[count])) ++count;
  const std::string_view digits{text.data(), count};
  text.remove_prefix(count);
  return digits;
}

bool take(std::string_view& text, char c) noexcept {
  const bool found = text.starts_with(c);
  if (found) text.remove_prefix(1);
  return found;
}

/// Consumes an exponent such as E-3 and returns its value. If no digit follows the E and its sign,
/// it consumes nothing and returns 0.
std::int64_t take_exponent(std::string_view& text) noexcept {
  constexpr std::int64_t saturated = std::int64_t{1} << 48U;
  std::string_view rest = text;
  if (!take(rest, 'E') && !take(rest, 'e')) return 0;
  const bool negative = take(rest, '-');
  if (!negative) take(rest, '+');
  const std::string_view digits = take_digits(rest);
  if (digits.empty()) return 0;
  text = rest;
  std::int64_t exponent = 0;
  for (const char digit : digits) exponent = std::min(exponent * 10 + (digit - '0'), saturated);
  return negative ? -exponent : exponent;
}

/// Returns whether a Number can hold these digits without rounding.
bool is_representable(const Digits& number) noexcept {
  const Wide limit = (Wide{1} << 63U) - (number.negative ? 0 : 1);
  std::string_view whole = number.whole;
  if (number.fraction.size() > -min_exponent) return false;
  if (number.fraction.empty()) {
    const std::size_t zeros = whole.size() - whole.find_last_not_of('0') - 1;
    whole.remove_suffix(std::min<std::size_t>(zeros, max_exponent));
  }
  Wide significand = 0;
  for (const std::string_view part : {whole, number.fraction}) {
    for (const char digit : part) {
      significand = significand * 10 + static_cast<unsigned>(digit - '0');
      if (significand > limit) return false;
    }
  }
  return true;
}

template <class Float>
Number from_float(Float value) {
  if (!std::isfinite(value)) throw Error{Errc::illegal_value, "M has no infinity and no NaN"};
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific).ptr;
  return Number::parse({text.cbegin(), end});
}

}  // namespace

std::optional<Digits> canonical_digits(std::string_view text) noexcept {
  if (text == "0") return Digits{};
  Digits number{};
  number.negative = take(text, '-');
  number.whole = take_digits(text);
  if (take(text, '.')) {
    number.fraction = take_digits(text);
    if (number.fraction.empty() || number.fraction.back() == '0') return std::nullopt;
  }
  const std::size_t count = number.whole.size() + number.fraction.size();
  if (!text.empty() || count == 0 || number.whole.starts_with('0')) return std::nullopt;
  if (count > max_safe_digits && !is_representable(number)) return std::nullopt;
  return number;
}

}  // namespace detail

Number Number::parse(std::string_view text, std::size_t* used) {
  using detail::take;
  const std::size_t size = text.size();
  // Fast path: most inputs are plain unsigned integers, such as counters and IDs.
  if (std::uint64_t plain = 0; size <= detail::max_safe_digits &&
                               std::from_chars(text.begin(), text.end(), plain).ptr == text.end()) {
    if (used != nullptr) *used = size;
    return static_cast<std::int64_t>(plain);
  }
  bool negative = false;
  while (text.starts_with('-') || text.starts_with('+')) {
    negative = negative != (text.front() == '-');
    text.remove_prefix(1);
  }
  const std::string_view whole = detail::take_digits(text);
  const std::string_view fraction = take(text, '.') ? detail::take_digits(text) : "";
  const bool any = !whole.empty() || !fraction.empty();
  std::int64_t exponent = (any ? detail::take_exponent(text) : 0) - std::ssize(fraction);
  if (used != nullptr) *used = any ? size - text.size() : 0;

  // A significand keeps at most 19 digits, and rounding looks at one more. Any later digit only
  // raises the exponent.
  constexpr detail::Wide enough = detail::Wide{1} << 70U;
  detail::Wide magnitude = 0;
  for (const std::string_view part : {whole, fraction}) {
    for (const char digit : part) {
      if (magnitude < enough) {
        magnitude = magnitude * 10 + static_cast<unsigned>(digit - '0');
      } else {
        ++exponent;
      }
    }
  }
  return detail::rounded(negative, magnitude, exponent);
}

std::optional<Number> Number::canonical(std::string_view text) noexcept {
  if (!detail::canonical_digits(text)) return std::nullopt;
  return parse(text);
}

Number Number::shortest(float value) { return detail::from_float(value); }
Number Number::shortest(double value) { return detail::from_float(value); }

std::string Number::str() const {
  std::string text = std::to_string(significand_);
  if (exponent_ > 0) text.append(static_cast<std::size_t>(exponent_), '0');
  if (exponent_ < 0) {
    const std::size_t sign = significand_ < 0 ? 1 : 0;
    const auto places = static_cast<std::size_t>(-exponent_);
    if (text.size() < sign + places) text.insert(sign, sign + places - text.size(), '0');
    text.insert(text.size() - places, 1, '.');
  }
  return text;
}

double Number::to_double() const {
  const std::string text = str();
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

std::ostream& operator<<(std::ostream& out, const Number& number) { return out << number.str(); }

}  // namespace caret
