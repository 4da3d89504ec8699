// Most text needs no escape, and finding that out is most of the cost of printing it.
#pragma once

#include <string_view>

#include "base/bytes.hpp"
#include "base/utf8.hpp"

namespace caret::detail {

/// Whether any byte of a word is a quote or outside printable ASCII.
template <class Word>
bool any_special(const char* bytes) noexcept {
  constexpr Word ones = ~Word{0} / 0xFF;
  const auto word = load<Word>(bytes);
  const Word below_space = word - ones * ' ';
  const Word quote = (word ^ (ones * '"')) - ones;
  return ((below_space | quote | (word + ones) | word) & (ones * 0x80)) != 0;
}

/// The same for one to two words' worth of bytes.
template <class Word>
bool any_special_at_ends(std::string_view text) noexcept {
  return any_special<Word>(text.data()) || any_special<Word>(&text[text.size() - sizeof(Word)]);
}

/// How many leading bytes can stand between quotes as they are, in either character set.
inline std::size_t plain_run(std::string_view text) noexcept {
  std::size_t size = 0;
  while (size + 16 < text.size() && !any_special<std::uint64_t>(&text[size])) size += 8;
  const std::string_view rest{text.data() + size, text.size() - size};
  const bool special = rest.size() >= 8   ? any_special_at_ends<std::uint64_t>(rest)
                       : rest.size() >= 4 ? any_special_at_ends<std::uint32_t>(rest)
                                          : true;
  if (!special) return text.size();
  while (size < text.size() && text[size] != '"' && byte_at(text, size) - ' ' < 95U) ++size;
  return size;
}

}  // namespace caret::detail
