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

struct Keys;  // The library's own access to encoded bytes.

using Bytes = boost::container::small_vector_base<char>;
CARET_API void copy_key(Bytes& to, const Bytes& from);

/// Encoded bytes, off the heap if they fit. A move is a copy, so its source stays a valid key.
template <std::size_t Size>
struct KeyBytes : boost::container::small_vector<char, Size> {
  KeyBytes() noexcept {}  // NOLINT(*-use-equals-default): that would have the buffer zeroed.
  KeyBytes(const KeyBytes& other) : KeyBytes{} { copy_key(*this, other); }
  KeyBytes& operator=(const KeyBytes& other) {
    if (this != &other) copy_key(*this, other);
    return *this;
  }
};

}  // namespace detail

/// One subscript: any bytes. The text alone decides what it is, so 1 and "1" are one subscript
/// and "01" is another. Compares in M order: "", numbers by value, other strings by bytes.
class CARET_API Subscript {
 public:
  /// The empty string.
  Subscript() { key_.push_back('\1'); }
  Subscript(std::string_view text);
  Subscript(const std::string& text) : Subscript{std::string_view{text}} {}
  Subscript(const char* text) : Subscript{std::string_view{text}} {}
  Subscript(std::nullptr_t) = delete;
  Subscript(const Number& number);
  template <std::floating_point T>
  Subscript(T value) : Subscript{Number{value}} {}
  /// An integer too precise for a Number stays whole, as a string.
  template <Integer T>
  Subscript(T value)
      : Subscript{static_cast<std::int64_t>(value) < 0 && value > 0
                      ? Subscript{std::to_string(value)}
                      : Subscript{Number{value}}} {}

  /// The value itself, without quotes. Streaming writes the same.
  [[nodiscard]] std::string str() const;
  /// The number, if this subscript is a canonical one.
  [[nodiscard]] std::optional<Number> number() const;
  [[nodiscard]] bool empty() const noexcept { return key_.front() == '\1'; }
  /// The encoding that docs/format.md specifies. Valid until this subscript changes or dies.
  [[nodiscard]] std::string_view key() const& noexcept { return {key_.data(), key_.size()}; }
  void key() const&& = delete;

  friend bool operator==(const Subscript& a, const Subscript& b) noexcept {
    return a.key() == b.key();
  }
  friend std::strong_ordering operator<=>(const Subscript& a, const Subscript& b) noexcept {
    return a.key() <=> b.key();
  }
  friend CARET_API std::ostream& operator<<(std::ostream& out, const Subscript& subscript);

 private:
  friend struct detail::Keys;
  detail::KeyBytes<56> key_;
};

}  // namespace caret

template <>
struct std::hash<caret::Subscript> {
  std::size_t operator()(const caret::Subscript& subscript) const noexcept {
    return std::hash<std::string_view>{}(subscript.key());
  }
};
