#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace caret::detail {

inline unsigned byte_at(std::string_view text, std::size_t i) noexcept {
  return static_cast<unsigned char>(text[i]);
}

/// The length of the printable multi-byte character that starts `text`, or 0 if there is none:
/// a C1 control, an overlong form, a surrogate or a broken sequence.
inline std::size_t printable_sequence(std::string_view text) noexcept {
  const unsigned lead = byte_at(text, 0);
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const std::size_t length = 2U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  if (text.size() < length) return 0;
  std::uint32_t code = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte_at(text, i) & 0xC0U) != 0x80) return 0;
    code = code << 6U | (byte_at(text, i) & 0x3FU);
  }
  if (length == 2) return code >= 0xA0 ? 2 : 0;
  if (length == 3) return code >= 0x800 && (code < 0xD800 || code > 0xDFFF) ? 3 : 0;
  return code >= 0x10000 && code <= 0x10FFFF ? 4 : 0;
}

inline void append_utf8(std::string& out, std::uint32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  unsigned tail = 1U + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  out += static_cast<char>(0xFF80U >> tail | code >> (6 * tail));
  while (tail-- > 0) out += static_cast<char>(0x80U | (code >> (6 * tail) & 0x3FU));
}

}  // namespace caret::detail
