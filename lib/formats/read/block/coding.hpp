// Decodes the subscripts and typed values of the block format. The vendor does not document it, so
// this covers only what has been seen in real files. Anything else throws UnsupportedConstruct
// rather than being guessed.
#pragma once

#include <caret/ref.hpp>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace caret::formats {

/// Thrown for bytes that may be valid, but whose meaning is not known. what() names the construct.
class UnsupportedConstruct : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Formats a byte as in "0x1F".
std::string hex_byte(unsigned byte);

/// Decodes an integer of up to four bytes, least significant first.
inline std::uint32_t little_endian(std::string_view bytes) {
  std::uint32_t number = 0;
  for (std::size_t i = bytes.size(); i-- > 0;) {
    number = number << 8U | static_cast<unsigned char>(bytes[i]);
  }
  return number;
}

class BlockCoding {
 public:
  /// An 8-bit installation stores the upper half of its own code page where others store Latin-1.
  /// With `uses_code_page`, a subscript without wide characters is therefore returned as raw bytes,
  /// as values are, instead of being converted to UTF-8.
  explicit BlockCoding(bool uses_code_page) : uses_code_page_{uses_code_page} {}

  void set_collation(unsigned collation) { collation_ = collation; }

  /// Decodes the subscript in `bytes`, and appends it to `ref`.
  void append_subscript(Ref& ref, std::string_view bytes);
  /// Decodes a value that starts with a type tag, other than the tag for "no value". The result is
  /// valid until the next call.
  std::string_view typed_value(std::string_view bytes);

  /// Whether anything decoded so far shows that the installation uses 16-bit characters.
  [[nodiscard]] bool saw_wide_text() const { return wide_; }

 private:
  void decode_number(std::string_view bytes);
  void decode_string(std::string_view bytes);

  bool uses_code_page_;
  unsigned collation_ = 0;
  bool wide_ = false;
  std::string text_;
  std::u16string units_;
};

}  // namespace caret::formats
