#pragma once

#include <caret/number.hpp>
#include <cstdint>
#include <string>
#include <utility>

namespace caret::m {

/// A value of M: a string. One that was made as a number remembers that, which saves converting it
/// and which only $LISTBUILD can tell.
class Value {
 public:
  Value() = default;
  Value(std::string text) : text_{std::move(text)} {}
  Value(std::string_view text) : text_{text} {}
  Value(const char* text) : text_{text} {}
  Value(const Number& number) : number_{number}, is_number_{true} {}
  template <Integer T>
  Value(T number) : Value{Number{number}} {}
  Value(std::same_as<bool> auto truth) : Value{truth ? 1 : 0} {}

  [[nodiscard]] bool is_number() const { return is_number_; }
  [[nodiscard]] bool empty() const { return !is_number_ && text_.empty(); }
  [[nodiscard]] const std::string& text() const {
    if (is_number_ && text_.empty()) text_ = number_.str();
    return text_;
  }
  /// The text, to be changed.
  [[nodiscard]] std::string& edit() {
    static_cast<void>(text());
    is_number_ = false;
    return text_;
  }

  // The ways in which M reads a string as something else.

  [[nodiscard]] Number number() const { return is_number_ ? number_ : Number::parse(text_); }
  [[nodiscard]] bool is_true() const { return number().significand() != 0; }
  /// Truncates toward zero. What lies beyond an int is as good as the int's limit for any position.
  [[nodiscard]] int integer() const {
    const Number whole = number();
    const bool fits =
        whole.exponent() == 0 && whole.significand() > -largest && whole.significand() < largest;
    return fits ? static_cast<int>(whole.significand()) : clamped(whole);
  }
  /// As a subscript: a number if it is a canonical one.
  [[nodiscard]] Value canonical() const;

  friend bool operator==(const Value& a, const Value& b) {
    if (a.is_number_ && b.is_number_) return a.number_ == b.number_;
    return a.empty() || b.empty() ? a.empty() == b.empty() : a.text() == b.text();
  }

 private:
  static constexpr int largest = INT32_MAX;
  static int clamped(const Number& number);

  mutable std::string text_;  // Of a number, empty until it is wanted.
  Number number_;
  bool is_number_ = false;
};

/// M's order of canonical() values: "", numbers, then other strings.
struct Collation {
  bool operator()(const Value& a, const Value& b) const {
    if (a.is_number() != b.is_number()) return a.is_number() ? !b.empty() : a.empty();
    if (!a.is_number()) return a.text() < b.text();
    const Number x = a.number();
    const Number y = b.number();
    return x.exponent() == y.exponent() ? x.significand() < y.significand() : x < y;
  }
};

enum class Operator : std::uint8_t {
  add,
  subtract,
  multiply,
  divide,
  quotient,
  modulo,
  power,
  concatenate,
  equals,
  less,
  greater,
  at_most,
  at_least,
  contains,
  follows,
  sorts_after,
  both,
  either,
  and_then,
  or_else,
  matches,
};

/// Any operator but `matches`.
[[nodiscard]] Value apply(Operator op, const Value& left, const Value& right);
/// ', + or -.
[[nodiscard]] Value apply(char unary, const Value& value);
/// Concatenates in place.
void append(Value& left, const Value& right);
/// `**`, rounded as a Number is.
[[nodiscard]] Number power(const Number& base, const Number& exponent);

}  // namespace caret::m
