#pragma once

#include <array>
#include <boost/smart_ptr/intrusive_ptr.hpp>
#include <boost/smart_ptr/intrusive_ref_counter.hpp>
#include <caret/number.hpp>
#include <cstdint>
#include <string>
#include <utility>

namespace caret::m {

/// An M value, which is logically a string. A value created from a number stays a number
/// internally. That saves conversions, and only $LISTBUILD and $ZHEX can observe the difference.
///
/// Copies are cheap: short text is stored inline and long text is shared. The reference count is
/// not atomic, so all copies must stay on one thread.
class Value {
 public:
  Value() = default;
  Value(std::string_view text) { store_text(text); }
  Value(const char* text) { store_text(text); }
  Value(const std::string& text) { store_text(text); }
  Value(std::string&& text) {
    text.size() <= short_.size() ? store_text(text) : store_shared(std::move(text));
  }
  Value(const Number& number) : number_{number}, is_number_{true} {}
  template <Integer T>
  Value(T number) : Value{Number{number}} {}
  Value(std::same_as<bool> auto truth) : Value{truth ? 1 : 0} {}

  void set(const Number& number) {
    number_ = number;
    long_.reset();
    size_ = 0;
    is_number_ = true;
  }

  [[nodiscard]] bool is_number() const { return is_number_; }
  [[nodiscard]] bool empty() const {
    return !is_number_ && (long_ ? long_->text.empty() : size_ == 0);
  }
  /// The view is valid until this Value is changed, moved or destroyed.
  [[nodiscard]] std::string_view text() const {
    if (is_number_ && size_ == 0 && !long_) format_number();
    return long_ ? long_->text : std::string_view{short_.data(), size_};
  }
  /// Returns the text for modification, after copying it if it is shared.
  [[nodiscard]] std::string& mutable_text();
  /// Concatenates in place.
  void append(std::string_view tail);

  // M's conversions from a string to other types.

  [[nodiscard]] Number number() const { return is_number_ ? number_ : parse_number(); }
  [[nodiscard]] bool is_true() const { return number().significand() != 0; }
  /// Truncates toward zero and clamps to the range of an int. As a position in a string, the
  /// clamped value is equivalent to the original.
  [[nodiscard]] int integer() const {
    const Number whole = number();
    const bool fits =
        whole.exponent() == 0 && whole.significand() > -max_int && whole.significand() < max_int;
    return fits ? static_cast<int>(whole.significand()) : clamped(whole);
  }
  /// Returns the form used for subscripts: a number if the text is a canonical number.
  [[nodiscard]] Value canonical() const;

  friend bool operator==(const Value& a, const Value& b) {
    if (a.is_number_ && b.is_number_) return a.number_ == b.number_;
    return a.empty() || b.empty() ? a.empty() == b.empty() : a.text() == b.text();
  }

 private:
  struct Shared : boost::intrusive_ref_counter<Shared, boost::thread_unsafe_counter> {
    std::string text;
  };

  static constexpr int max_int = INT32_MAX;
  static int clamped(const Number& number);
  [[nodiscard]] Number parse_number() const;
  void store_text(std::string_view text) const {
    if (text.size() > short_.size()) return store_shared(std::string{text});
    size_ = static_cast<std::uint8_t>(text.copy(short_.data(), text.size()));
  }
  void store_shared(std::string text) const;
  void format_number() const;

  Number number_;
  // The text is in long_ if that is set, and otherwise in the first size_ bytes of short_. A number
  // is formatted only when its text is first needed.
  mutable boost::intrusive_ptr<Shared> long_;
  mutable std::array<char, 22> short_{};
  mutable std::uint8_t size_ = 0;
  bool is_number_ = false;
};

/// The rest of an encoded key, to be compared with the subscripts of one level.
struct KeyPrefix {
  std::string_view bytes;
};

/// Orders canonical() values as M does: "", then numbers, then other strings.
struct Collation {
  using is_transparent = void;

  /// Whether the keys of the subscript's node and of all its descendants are less than `key`.
  bool operator()(const Value& subscript, KeyPrefix key) const;
  bool operator()(const Value& a, const Value& b) const {
    if (a.is_number() != b.is_number()) return a.is_number() ? !b.empty() : a.empty();
    if (!a.is_number()) return a.text() < b.text();
    const Number x = a.number();
    const Number y = b.number();
    return x.exponent() == y.exponent() ? x.significand() < y.significand() : x < y;
  }
};

/// The binary operators. The parser relies on the order: those before `concatenate` always evaluate
/// both operands and give a number.
enum class Operator : std::uint8_t {
  add,
  subtract,
  multiply,
  divide,
  quotient,
  modulo,
  power,
  equals,
  less,
  greater,
  less_equal,
  greater_equal,
  contains,
  follows,
  sorts_after,
  logical_and,
  logical_or,
  concatenate,
  and_then,
  or_else,
  matches,
};

/// Applies any operator except `concatenate` and `matches`. A truth value is 0 or 1.
[[nodiscard]] Number apply(Operator op, const Value& left, const Value& right);
/// Applies one of the unary operators ', + and -.
[[nodiscard]] Number apply(char unary, const Value& value);

/// Implements `**`. The result is rounded to a Number's precision.
[[nodiscard]] Number power(const Number& base, const Number& exponent);

}  // namespace caret::m
