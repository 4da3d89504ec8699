#pragma once

#include <caret/export.h>

#include <compare>
#include <concepts>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>

namespace caret {

/// The integer types, less those that stand for a character or a truth value.
template <class T>
concept Integer = std::integral<T> && sizeof(T) <= sizeof(std::int64_t) && !std::same_as<T, bool> &&
                  !std::same_as<T, char> && !std::same_as<T, wchar_t> &&
                  !std::same_as<T, char8_t> && !std::same_as<T, char16_t> &&
                  !std::same_as<T, char32_t>;

/// An M number: an exact decimal with a signed 64-bit significand, from 1E-128 to 9.2E145.
/// Excess digits are rounded, ties away from zero; too large a result is Errc::max_number.
class CARET_API Number {
 public:
  constexpr Number() noexcept = default;
  template <Integer T>
  Number(T value) : significand_{static_cast<std::int64_t>(value)} {
    if (significand_ < 0 && value > 0) *this = parse(std::to_string(value));
  }
  /// The shortest decimal that reads back as `value`, so 0.1 is exactly .1.
  template <std::floating_point T>
  Number(T value) : Number{shortest(value)} {}

  /// significand × 10^exponent.
  [[nodiscard]] static Number scaled(std::int64_t significand, int exponent);
  /// M's numeric interpretation: "3 apples" is 3 and "abc" is 0. Sets `used` to the bytes read.
  [[nodiscard]] static Number parse(std::string_view text, std::size_t* used = nullptr);
  /// The number that prints as exactly `text`, if there is one: ".5" but not "0.5".
  [[nodiscard]] static std::optional<Number> canonical(std::string_view text) noexcept;

  /// The canonical text.
  [[nodiscard]] std::string str() const;
  /// Truncates toward zero; Errc::max_number beyond 64 bits.
  [[nodiscard]] std::int64_t to_integer() const;
  [[nodiscard]] double to_double() const;
  /// A 64-bit integer has exponent 0; any other significand has no trailing zero.
  [[nodiscard]] std::int64_t significand() const noexcept { return significand_; }
  [[nodiscard]] int exponent() const noexcept { return exponent_; }

  friend bool operator==(const Number&, const Number&) noexcept = default;
  friend CARET_API std::strong_ordering operator<=>(const Number& a, const Number& b) noexcept;
  friend CARET_API Number operator-(const Number& a);
  friend CARET_API Number operator+(const Number& a, const Number& b);
  friend CARET_API Number operator-(const Number& a, const Number& b);
  friend CARET_API Number operator*(const Number& a, const Number& b);
  /// Errc::divide for a zero divisor, here and in the next two.
  friend CARET_API Number operator/(const Number& a, const Number& b);
  /// M's `#`: the result has the sign of `b`.
  friend CARET_API Number operator%(const Number& a, const Number& b);
  /// M's `\`: the quotient truncated toward zero.
  friend CARET_API Number quotient(const Number& a, const Number& b);
  friend CARET_API std::ostream& operator<<(std::ostream& out, const Number& number);

 private:
  static Number shortest(float value);
  static Number shortest(double value);

  std::int64_t significand_ = 0;
  int exponent_ = 0;
};

}  // namespace caret

template <>
struct std::hash<caret::Number> {
  std::size_t operator()(const caret::Number& number) const noexcept {
    return static_cast<std::size_t>(number.significand()) * 521U +
           static_cast<std::size_t>(number.exponent());
  }
};
