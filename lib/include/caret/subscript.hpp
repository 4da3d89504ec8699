// Subscripts, which are the keys at each level of a global.
#pragma once

#include <caret/export.h>

#include <boost/container/small_vector.hpp>
#include <caret/number.hpp>
#include <compare>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>

namespace caret {

namespace detail {

struct RefAccess;  // Gives the library access to the encoded bytes.

using Bytes = boost::container::small_vector_base<char>;
CARET_API void copy_key(Bytes& to, const Bytes& from);

/// Encoded bytes, stored inline if there are at most Size. Moving copies them, so that a moved-from
/// object still holds a valid key.
template <std::size_t Size>
struct KeyBytes : boost::container::small_vector<char, Size> {
  KeyBytes() noexcept {}  // NOLINT(*-use-equals-default): = default would zero the buffer.
  KeyBytes(const KeyBytes& other) : KeyBytes{} { copy_key(*this, other); }
  KeyBytes& operator=(const KeyBytes& other) {
    if (this != &other) copy_key(*this, other);
    return *this;
  }
};

}  // namespace detail

/// A subscript, which may hold any bytes. Only its text determines whether it is a number, so 1 and
/// "1" are the same subscript and "01" is a different one. Subscripts compare in M order: "" first,
/// then numbers by value, then other strings by their bytes.
class CARET_API Subscript {
 public:
  /// Makes the empty subscript, "".
  Subscript() { key_.push_back('\1'); }
  /// Makes a number if `text` is canonical, and otherwise a string.
  Subscript(std::string_view text);
  /// Converts text.
  Subscript(const std::string& text) : Subscript{std::string_view{text}} {}
  /// Converts text.
  Subscript(const char* text) : Subscript{std::string_view{text}} {}
  Subscript(std::nullptr_t) = delete;
  Subscript(const Number& number);  ///< Makes a numeric subscript.
  /// Uses the shortest decimal that converts back to `value`.
  template <std::floating_point T>
  Subscript(T value) : Subscript{Number{value}} {}
  /// An unsigned integer that a Number would have to round keeps all its digits, as a string.
  template <Integer T>
  Subscript(T value)
      : Subscript{static_cast<std::int64_t>(value) < 0 && value > 0
                      ? Subscript{std::to_string(value)}
                      : Subscript{Number{value}}} {}

  /// Returns the text, without quotes. operator<< writes the same text.
  [[nodiscard]] std::string str() const;
  /// Returns the numeric value, or nullopt if the subscript is not a canonical number.
  [[nodiscard]] std::optional<Number> number() const;
  /// Returns the value if it is a whole number of at most 18 digits. It is faster than number().
  [[nodiscard]] std::optional<std::int64_t> integer() const;
  /// Returns whether this is "".
  [[nodiscard]] bool empty() const noexcept { return key_.front() == '\1'; }
  /// Returns the encoding that docs/format.md specifies. The view is valid until this subscript is
  /// modified or destroyed.
  [[nodiscard]] std::string_view key() const& noexcept { return {key_.data(), key_.size()}; }
  void key() const&& = delete;

  /// Compares the texts.
  friend bool operator==(const Subscript& a, const Subscript& b) noexcept {
    return a.key() == b.key();
  }
  /// Compares in M order.
  friend std::strong_ordering operator<=>(const Subscript& a, const Subscript& b) noexcept {
    return a.key() <=> b.key();
  }
  /// Writes str().
  friend CARET_API std::ostream& operator<<(std::ostream& out, const Subscript& subscript);

 private:
  friend struct detail::RefAccess;
  detail::KeyBytes<56> key_;
};

}  // namespace caret

/// Allows a Subscript as the key of an unordered container.
template <>
struct std::hash<caret::Subscript> {
  /// Returns the hash.
  std::size_t operator()(const caret::Subscript& subscript) const noexcept {
    return std::hash<std::string_view>{}(subscript.key());
  }
};
