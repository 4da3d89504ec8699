#include "formats/bytes/unicode.hpp"

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace caret::formats {

std::optional<char32_t> join_surrogates(char32_t high, char32_t low) {
  if (!is_high_surrogate(high) || !is_surrogate(low) || is_high_surrogate(low)) return std::nullopt;
  return 0x10000 + ((high & 0x3FFU) << 10U) + (low & 0x3FFU);
}

std::optional<char32_t> take_utf8(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  if (size == 0) {
    text.remove_prefix(1);
    return lead;
  }
  if (size == 1 || size > 4 || size > text.size()) return std::nullopt;
  char32_t code = lead & (0x7FU >> size);
  for (const char c : text.substr(1, size - 1)) {
    const auto byte = static_cast<unsigned char>(c);
    if ((byte & 0xC0U) != 0x80) return std::nullopt;
    code = (code << 6U) | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 3> least{0x80, 0x800, 0x10000};
  if (code < least.at(size - 2) || code > max_code_point || is_surrogate(code)) return std::nullopt;
  text.remove_prefix(size);
  return code;
}

std::size_t ascii_length(std::string_view text) {
  std::size_t size = 0;
  for (std::uint64_t word = 0; size + sizeof word <= text.size(); size += sizeof word) {
    std::memcpy(&word, &text[size], sizeof word);
    if ((word & 0x8080808080808080U) != 0) break;
  }
  while (size < text.size() && static_cast<unsigned char>(text[size]) < 0x80) ++size;
  return size;
}

std::size_t utf8_length(std::string_view text) {
  std::string_view rest = text;
  do {
    rest.remove_prefix(ascii_length(rest));
  } while (!rest.empty() && take_utf8(rest));
  return text.size() - rest.size();
}

void append_utf8(std::string& out, char32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  unsigned trail = 1;
  if (code >= 0x800) ++trail;
  if (code >= 0x10000) ++trail;
  out += static_cast<char>((0xFF80U >> trail) | (code >> (6 * trail)));
  while (trail-- > 0) out += static_cast<char>(0x80U | ((code >> (6 * trail)) & 0x3FU));
}

void append_utf16(std::u16string& out, char32_t code) {
  if (code < 0x10000) {
    out += static_cast<char16_t>(code);
    return;
  }
  out += static_cast<char16_t>(0xD800U | ((code - 0x10000) >> 10U));
  out += static_cast<char16_t>(0xDC00U | (code & 0x3FFU));
}

}  // namespace caret::formats
