// M's collation, written from its definition and sharing no code with the library, and random
// subscripts that crowd its edges.
#pragma once

#include <rapidcheck.h>

#include <algorithm>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace caret::test {

/// A number as 0.digits × 10^point.
struct Decimal {
  int sign;
  int point;
  std::string digits;
};

inline std::optional<Decimal> as_canonical(std::string text) {
  if (text == "0") return Decimal{0, 0, ""};
  const bool negative = text.starts_with('-');
  if (negative) text.erase(0, 1);
  const std::size_t dot = text.find('.');
  if (text.empty() || text.front() == '0') return std::nullopt;
  if (dot != std::string::npos && (text.back() == '0' || text.back() == '.')) return std::nullopt;
  int point = static_cast<int>(std::min(dot, text.size()));
  if (dot != std::string::npos) text.erase(dot, 1);
  if (text.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
  for (; text.front() == '0'; --point) text.erase(0, 1);
  text.erase(text.find_last_not_of('0') + 1);

  const int exponent = point - static_cast<int>(text.size());
  const std::string significand =
      text + std::string(static_cast<std::size_t>(std::max(exponent - 127, 0)), '0');
  const std::string most = negative ? "9223372036854775808" : "9223372036854775807";
  if (exponent < -128 ||
      std::pair{significand.size(), significand} > std::pair{most.size(), most}) {
    return std::nullopt;
  }
  return Decimal{negative ? -1 : 1, point, text};
}

struct Collates {
  bool operator()(const std::string& a, const std::string& b) const {
    if (a.empty() || b.empty()) return !b.empty();
    const auto x = as_canonical(a);
    const auto y = as_canonical(b);
    if (!x || !y) return x.has_value() == y.has_value() ? a < b : x.has_value();
    if (x->sign != y->sign) return x->sign < y->sign;
    const auto size = [](const Decimal& number) { return std::tie(number.point, number.digits); };
    return x->sign < 0 ? size(*y) < size(*x) : size(*x) < size(*y);
  }
  bool operator()(const std::vector<std::string>& a, const std::vector<std::string>& b) const {
    return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end(), *this);
  }
};

inline rc::Gen<std::string> any_subscript() {
  return rc::gen::exec([] {
    const auto pick = [](int low, int high) {
      return *rc::gen::resize(100, rc::gen::inRange(low, high));
    };
    const auto text_of = [&](std::string_view alphabet, int most) {
      std::string text;
      for (int n = pick(0, most); n > 0; --n) {
        text += alphabet[static_cast<std::size_t>(pick(0, static_cast<int>(alphabet.size())))];
      }
      return text;
    };
    const auto zeros = [&] { return std::string(static_cast<std::size_t>(pick(0, 135)), '0'); };
    const std::string sign = pick(0, 2) == 0 ? "-" : "";
    switch (pick(0, 9)) {
      case 0:
        return std::to_string(pick(-300, 300));
      case 1:
        return sign + std::to_string((1ULL << static_cast<unsigned>(pick(1, 64))) - 1 +
                                     static_cast<unsigned>(pick(0, 3)));
      case 2:
        return sign + text_of("0129", 4) + '.' + text_of("0159", 5);
      case 3:
        return sign + text_of("0123456789", 21) + zeros();
      case 4:
        return sign + '.' + zeros() + text_of("0123456789", 21);
      case 5:
        return sign + text_of("0189", 12) + '.' + text_of("0189", 12);
      case 6:
        return text_of({"\0\1\2a\"\xFF\x7F", 7}, 5);
      case 7:
        return text_of("\xC2\x85\xA0\xE2\x82\xAC\xF0\x9F\xED-1E, )_", 12);
      default:
        return *rc::gen::arbitrary<std::string>();
    }
  });
}

inline rc::Gen<std::vector<std::string>> any_path() {
  return rc::gen::mapcat(
      rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, 5)), [](std::size_t depth) {
        return rc::gen::container<std::vector<std::string>>(depth, any_subscript());
      });
}

}  // namespace caret::test
