// Copies and comparisons for keys. Most are under 16 bytes, where calling memcpy or memcmp costs
// more than the work itself.
#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace caret::detail {

/// Any small vector of bytes, whatever its inline size.
using Bytes = boost::container::small_vector_base<char>;
using KeyBuffer = boost::container::small_vector<char, 128>;

template <class Word>
Word load(const char* from) noexcept {
  Word word;
  std::memcpy(&word, from, sizeof word);
  return word;
}

/// Covers from one to two words' worth of bytes with two moves that may overlap.
template <class Word>
void copy_ends(char* to, const char* from, std::size_t size) noexcept {
  const std::size_t last = size - sizeof(Word);
  std::memcpy(to, from, sizeof(Word));
  std::memcpy(to + last, from + last, sizeof(Word));
}

[[gnu::always_inline]] inline void copy_bytes(char* to, std::string_view from) noexcept {
  const std::size_t size = from.size();
  if (size > 16) {
    std::memcpy(to, from.data(), size);
  } else if (size >= 8) {
    copy_ends<std::uint64_t>(to, from.data(), size);
  } else if (size >= 4) {
    copy_ends<std::uint32_t>(to, from.data(), size);
  } else if (size >= 2) {
    copy_ends<std::uint16_t>(to, from.data(), size);
  } else if (size == 1) {
    *to = from.front();
  }
}

template <class Word>
bool equal_ends(const char* a, const char* b, std::size_t size) noexcept {
  const std::size_t last = size - sizeof(Word);
  return load<Word>(a) == load<Word>(b) && load<Word>(a + last) == load<Word>(b + last);
}

[[gnu::always_inline]] inline bool has_prefix(std::string_view text,
                                              std::string_view prefix) noexcept {
  const std::size_t size = prefix.size();
  if (text.size() < size) return false;
  if (size > 16 || size < 2) [[unlikely]]
    return text.starts_with(prefix);
  if (size >= 8) return equal_ends<std::uint64_t>(text.data(), prefix.data(), size);
  if (size >= 4) return equal_ends<std::uint32_t>(text.data(), prefix.data(), size);
  return equal_ends<std::uint16_t>(text.data(), prefix.data(), size);
}

[[gnu::always_inline]] inline bool same_bytes(std::string_view a, std::string_view b) noexcept {
  return a.size() == b.size() && has_prefix(a, b);
}

inline std::string_view view(const Bytes& bytes) noexcept { return {bytes.data(), bytes.size()}; }

[[gnu::cold, gnu::noinline]] inline void make_room(Bytes& bytes, std::size_t size) {
  bytes.reserve(bytes.size() * 2 + size);
}

/// Adds `size` bytes, left for the caller to fill, and returns the first.
[[gnu::always_inline]] inline char* extend(Bytes& bytes, std::size_t size) {
  if (size > bytes.capacity() - bytes.size()) make_room(bytes, size);
  const std::size_t old = bytes.size();
  // Saying what now holds lets the compiler reduce resize() to one store.
  if (size > bytes.capacity() - old || old + size < old) __builtin_unreachable();
  bytes.resize(old + size, boost::container::default_init);
  return bytes.data() + old;
}

[[gnu::always_inline]] inline void append(Bytes& bytes, std::string_view more) {
  copy_bytes(extend(bytes, more.size()), more);
}

[[gnu::always_inline]] inline void assign(Bytes& bytes, std::string_view content) {
  bytes.clear();
  append(bytes, content);
}

}  // namespace caret::detail
