// The bit strings of Caché and IRIS. The general rules in caret.hpp apply.
#pragma once

#include <caret/export.h>

#include <cstddef>
#include <optional>
#include <string_view>

namespace caret {

/// A read-only view of a value made by $BIT, such as a chunk of a bitmap index. The bytes must
/// outlive the view.
///
/// A string of 8n-p bits starts with two bytes that give its layout and p, which is from 0 to 7.
/// Then comes n in 16 bits, low byte first. After the hexadecimal bytes 80+p 00, the data is n
/// bytes of bits, least significant first. After 90+p 01, it is the ascending 16-bit positions of
/// the ones, counted from 0. After 98+p 01, it is those of the zeros.
class CARET_API BitString {
 public:
  /// Throws Errc::illegal_value unless `bytes` have one of those layouts.
  explicit BitString(std::string_view bytes);
  /// Like the constructor, but returns nullopt instead of throwing.
  [[nodiscard]] static std::optional<BitString> recognise(std::string_view bytes) noexcept;

  /// $BITCOUNT(bits): returns the number of bits.
  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  /// $BITCOUNT(bits,1): returns the number of bits that are set.
  [[nodiscard]] std::size_t ones() const noexcept;
  /// $BIT: returns the bit at `position`, counting from 1. A position outside the string gives
  /// false.
  [[nodiscard]] bool test(std::size_t position) const noexcept;

 private:
  enum class Layout : char { plain, ones, zeros };
  BitString() = default;

  std::string_view data_;
  std::size_t size_ = 0;
  Layout layout_ = Layout::plain;
};

}  // namespace caret
