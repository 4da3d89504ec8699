// Inline functions that copy and compare keys. Most keys are under 16 bytes, and at that size a
// call to memcpy or memcmp costs more than the work itself.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace caret::detail {

/// The base class of every small_vector<char, N>, so that a function can accept any N.
using Bytes = boost::container::small_vector_base<char>;
using KeyBuffer = boost::container::small_vector<char, 128>;

template <class Word>
Word load(const char* from) noexcept {
  Word word;
  std::memcpy(&word, from, sizeof word);
  return word;
}

/// Copies `size` bytes with two moves that may overlap. `size` must be between sizeof(Word) and
/// twice that.
template <class Word>
void copy_overlapping(char* to, const char* from, std::size_t size) noexcept {
  const std::size_t last = size - sizeof(Word);
  std::memcpy(to, from, sizeof(Word));
  std::memcpy(to + last, from + last, sizeof(Word));
}

[[gnu::always_inline]] inline void copy_bytes(char* to, std::string_view from) noexcept {
  const std::size_t size = from.size();
  if (size > 32) {
    std::memcpy(to, from.data(), size);
  } else if (size > 16) {
    copy_overlapping<std::array<char, 16>>(to, from.data(), size);
  } else if (size >= 8) {
    copy_overlapping<std::uint64_t>(to, from.data(), size);
  } else if (size >= 4) {
    copy_overlapping<std::uint32_t>(to, from.data(), size);
  } else if (size >= 2) {
    copy_overlapping<std::uint16_t>(to, from.data(), size);
  } else if (size == 1) {
    *to = from.front();
  }
}

template <class Word>
bool equal_overlapping(const char* a, const char* b, std::size_t size) noexcept {
  const std::size_t last = size - sizeof(Word);
  return load<Word>(a) == load<Word>(b) && load<Word>(a + last) == load<Word>(b + last);
}

[[gnu::always_inline]] inline bool has_prefix(std::string_view text,
                                              std::string_view prefix) noexcept {
  const std::size_t size = prefix.size();
  if (text.size() < size) return false;
  if (size > 16 || size < 2) [[unlikely]]
    return text.starts_with(prefix);
  if (size >= 8) return equal_overlapping<std::uint64_t>(text.data(), prefix.data(), size);
  if (size >= 4) return equal_overlapping<std::uint32_t>(text.data(), prefix.data(), size);
  return equal_overlapping<std::uint16_t>(text.data(), prefix.data(), size);
}

[[gnu::always_inline]] inline bool same_bytes(std::string_view a, std::string_view b) noexcept {
  return a.size() == b.size() && has_prefix(a, b);
}

/// Loads a big-endian word, so that comparing two words as integers compares their bytes in order.
template <class Word>
Word load_ordered(const char* from) noexcept {
  const auto word = load<Word>(from);
  if constexpr (std::endian::native == std::endian::big) return word;
  if constexpr (sizeof word == 4)
    return static_cast<Word>(__builtin_bswap32(static_cast<std::uint32_t>(word)));
  return static_cast<Word>(__builtin_bswap64(word));
}

/// Returns the first eight bytes of `text`, padded with zeros, as a big-endian word.
[[gnu::always_inline]] inline std::uint64_t head_of(std::string_view text) noexcept {
  const std::size_t size = text.size();
  if (size >= 8) return load_ordered<std::uint64_t>(text.data());
  if (size >= 4) {
    return std::uint64_t{load_ordered<std::uint32_t>(text.data())} << 32U |
           std::uint64_t{load_ordered<std::uint32_t>(text.data() + size - 4)} << (64 - 8 * size);
  }
  std::uint64_t head = 0;
  for (std::size_t i = 0; i < size; ++i) {
    head |= std::uint64_t{static_cast<unsigned char>(text[i])} << (56 - 8 * i);
  }
  return head;
}

/// Returns the length of the longest common prefix.
[[gnu::always_inline]] inline std::size_t common_prefix(std::string_view a,
                                                        std::string_view b) noexcept {
  const std::size_t max_size = std::min(a.size(), b.size());
  std::size_t size = 0;
  for (; size + 8 <= max_size; size += 8) {
    const std::uint64_t difference =
        load_ordered<std::uint64_t>(a.data() + size) ^ load_ordered<std::uint64_t>(b.data() + size);
    if (difference != 0) return size + static_cast<std::size_t>(std::countl_zero(difference)) / 8;
  }
  while (size < max_size && a[size] == b[size]) ++size;
  return size;
}

/// Returns `a < b` in byte order. `common` must be common_prefix(a, b).
inline bool less_after(std::string_view a, std::string_view b, std::size_t common) noexcept {
  return common < b.size() && (common == a.size() || static_cast<unsigned char>(a[common]) <
                                                         static_cast<unsigned char>(b[common]));
}

[[gnu::always_inline]] inline bool less(std::string_view a, std::string_view b) noexcept {
  const std::uint64_t left = head_of(a);
  const std::uint64_t right = head_of(b);
  return left != right ? left < right : less_after(a, b, common_prefix(a, b));
}

inline std::string_view view(const Bytes& bytes) noexcept { return {bytes.data(), bytes.size()}; }

[[gnu::cold, gnu::noinline]] inline void grow_capacity(Bytes& bytes, std::size_t size) {
  bytes.reserve(bytes.size() * 2 + size);
}

/// Appends `size` uninitialized bytes for the caller to fill, and returns a pointer to the first.
[[gnu::always_inline]] inline char* extend(Bytes& bytes, std::size_t size) {
  if (size > bytes.capacity() - bytes.size()) grow_capacity(bytes, size);
  const std::size_t old = bytes.size();
  // Telling the compiler that the capacity is sufficient lets it reduce resize() to one store.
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
