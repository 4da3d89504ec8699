// The bit strings of Caché and IRIS. The rules of caret.hpp hold here too.
#pragma once

#include <caret/export.h>

#include <cstddef>
#include <optional>
#include <string_view>

namespace caret {

/// Reads a value made by $BIT, such as a chunk of a bitmap index. The bytes must outlive it.
class CARET_API BitString {
 public:
  /// Errc::illegal_value unless the bytes have a layout that docs/values.md lists.
  explicit BitString(std::string_view bytes);
  /// The same without failing.
  [[nodiscard]] static std::optional<BitString> recognise(std::string_view bytes) noexcept;

  /// $BITCOUNT(bits), and $BITCOUNT(bits,1).
  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  [[nodiscard]] std::size_t ones() const noexcept;
  /// $BIT: positions count from 1, and those outside the string are 0.
  [[nodiscard]] bool test(std::size_t position) const noexcept;

 private:
  enum class Layout : char { plain, ones, zeros };
  BitString() = default;

  std::string_view data_;
  std::size_t size_ = 0;
  Layout layout_ = Layout::plain;
};

}  // namespace caret
