// Scans text eight bytes at a time for characters that need escaping. Most text has none, so this
// scan is most of the cost of printing it.
#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

#include "base/bytes.hpp"
#include "base/utf8.hpp"

namespace caret::detail {

/// Returns 0 if no byte of `word` is a double quote or outside printable ASCII. Otherwise the
/// result has the top bit set in the least significant such byte. Higher bytes may be marked
/// falsely.
inline std::uint64_t special_bytes(std::uint64_t word) noexcept {
  constexpr std::uint64_t ones = ~std::uint64_t{0} / 0xFF;
  const std::uint64_t below_space = word - ones * ' ';
  const std::uint64_t quote = (word ^ (ones * '"')) - ones;
  return (below_space | quote | (word + ones) | word) & (ones * 0x80);
}

/// Returns the length of the longest prefix that needs no escaping inside quotes, in either
/// Charset.
inline std::size_t plain_prefix_length(std::string_view text) noexcept {
  constexpr std::size_t word = sizeof(std::uint64_t);
  std::size_t size = 0;
  for (; size + word <= text.size(); size += word) {
    const std::uint64_t special = special_bytes(load<std::uint64_t>(&text[size]));
    if (special == 0) continue;
    if constexpr (std::endian::native == std::endian::big) break;
    return size + static_cast<std::size_t>(std::countr_zero(special)) / word;
  }
  // A tail shorter than a word is checked by loading the last whole word, which overlaps it.
  if (size < text.size() && text.size() - size < word && text.size() >= word &&
      special_bytes(load<std::uint64_t>(&text[text.size() - word])) == 0) {
    return text.size();
  }
  constexpr unsigned printable_count = '~' - ' ' + 1;
  while (size < text.size() && text[size] != '"' && byte_at(text, size) - ' ' < printable_count) {
    ++size;
  }
  return size;
}

}  // namespace caret::detail
