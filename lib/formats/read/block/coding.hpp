// How the block format spells subscripts and typed values. The vendor does not document it, so
// this holds what real files have shown, and anything else is Unknown rather than guessed at.
#pragma once

#include <caret/ref.hpp>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace caret::formats {

/// The bytes may well be sound, but what they mean is not known. what() names the construct.
class UnsupportedConstruct : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// "0x1F".
std::string hex_byte(unsigned byte);

/// Up to four bytes, least significant first.
inline std::uint32_t little_endian(std::string_view bytes) {
  std::uint32_t number = 0;
  for (std::size_t i = bytes.size(); i-- > 0;) {
    number = number << 8U | static_cast<unsigned char>(bytes[i]);
  }
  return number;
}

class BlockCoding {
 public:
  /// On an 8-bit installation, what is Latin-1 elsewhere is the upper half of its own code page.
  /// With `own_code_page`, subscripts without wide characters therefore stay bytes, as values do.
  explicit BlockCoding(bool uses_code_page) : uses_code_page_{uses_code_page} {}

  void set_collation(unsigned collation) { collation_ = collation; }

  /// Adds the subscript that `bytes` encode.
  void append_subscript(Ref& ref, std::string_view bytes);
  /// The value that starts with a tag other than that for no value. It lasts until the next call.
  std::string_view typed_value(std::string_view bytes);

  /// Whether anything so far shows that the installation has characters of 16 bits.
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
