// Exact decimal numbers.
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

/// The integer types of up to 64 bits, excluding bool and the character types.
template <class T>
concept Integer = std::integral<T> && sizeof(T) <= sizeof(std::int64_t) && !std::same_as<T, bool> &&
                  !std::same_as<T, char> && !std::same_as<T, wchar_t> &&
                  !std::same_as<T, char8_t> && !std::same_as<T, char16_t> &&
                  !std::same_as<T, char32_t>;

/// An M number: an exact decimal with a signed 64-bit significand, and a magnitude from 1E-128 to
/// 9.2E145. Excess digits are rounded, with ties away from zero. A result that is too large throws
/// Errc::max_number.
class CARET_API Number {
 public:
  constexpr Number() noexcept = default;  ///< Makes zero.
  /// Converts an integer.
  template <Integer T>
  Number(T value) : significand_{static_cast<std::int64_t>(value)} {
    // An unsigned value above INT64_MAX does not fit the significand, so parse() rounds it.
    if (significand_ < 0 && value > 0) *this = parse(std::to_string(value));
  }
  /// Uses the shortest decimal that converts back to `value`, so 0.1 becomes exactly .1.
  template <std::floating_point T>
  Number(T value) : Number{shortest(value)} {}

  /// Returns significand × 10^exponent.
  [[nodiscard]] static Number scaled(std::int64_t significand, int exponent);
  /// Returns M's numeric interpretation of `text`: "3 apples" is 3 and "abc" is 0. If `used` is not
  /// null, it receives the number of bytes read.
  [[nodiscard]] static Number parse(std::string_view text, std::size_t* used = nullptr);
  /// Returns the number whose canonical text is exactly `text`, or nullopt if there is none. For
  /// example, ".5" is canonical and "0.5" is not.
  [[nodiscard]] static std::optional<Number> canonical(std::string_view text) noexcept;

  /// Returns the canonical text.
  [[nodiscard]] std::string str() const;
  /// Truncates toward zero. Throws Errc::max_number if the result does not fit in 64 bits.
  [[nodiscard]] std::int64_t to_integer() const;
  [[nodiscard]] double to_double() const;  ///< Returns the nearest double.
  /// Numbers are normalized: an integer that fits in 64 bits has exponent 0, and any other number
  /// has no trailing zero in its significand.
  [[nodiscard]] std::int64_t significand() const noexcept { return significand_; }
  /// Returns the power of ten.
  [[nodiscard]] int exponent() const noexcept { return exponent_; }

  /// Compares by value.
  friend bool operator==(const Number&, const Number&) noexcept = default;
  /// Orders by value.
  friend CARET_API std::strong_ordering operator<=>(const Number& a, const Number& b) noexcept;
  friend CARET_API Number operator-(const Number& a);                   ///< Negates.
  friend CARET_API Number operator+(const Number& a, const Number& b);  ///< Adds.
  friend CARET_API Number operator-(const Number& a, const Number& b);  ///< Subtracts.
  friend CARET_API Number operator*(const Number& a, const Number& b);  ///< Multiplies.
  /// This operator, operator% and quotient() throw Errc::divide if `b` is zero.
  friend CARET_API Number operator/(const Number& a, const Number& b);
  /// M's modulo operator `#`. The result has the sign of `b`.
  friend CARET_API Number operator%(const Number& a, const Number& b);
  /// M's integer division operator `\`. The result is truncated toward zero.
  friend CARET_API Number quotient(const Number& a, const Number& b);
  /// Writes str().
  friend CARET_API std::ostream& operator<<(std::ostream& out, const Number& number);

 private:
  static Number shortest(float value);
  static Number shortest(double value);

  std::int64_t significand_ = 0;
  int exponent_ = 0;
};

}  // namespace caret

/// Allows a Number as the key of an unordered container.
template <>
struct std::hash<caret::Number> {
  /// Returns the hash.
  std::size_t operator()(const caret::Number& number) const noexcept {
    return static_cast<std::size_t>(number.significand()) * 521U +
           static_cast<std::size_t>(number.exponent());
  }
};
