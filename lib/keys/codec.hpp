// Subscripts to bytes and back, so that byte order is M order. docs/format.md is the specification.
// No encoding is a prefix of another and none starts with FF, so a subtree is one range of keys.
#pragma once

#include <caret/export.h>

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "base/bytes.hpp"
#include "base/utf8.hpp"

namespace caret::keys {

using detail::Bytes;

/// A subscript's first byte. A number's *code* is twice its whole part, plus 1 if a fraction
/// follows.
namespace tag {
inline constexpr unsigned empty = 0x01;
inline constexpr unsigned negative_huge = 0x02;  ///< Then 03 to 0A: a code of 8 to 1 bytes.
inline constexpr unsigned negative_end = 0x0B;
inline constexpr unsigned small = 0x10;  ///< Up to EF: this plus the code.
inline constexpr unsigned sized = 0xF0;  ///< Up to F7: a code of 1 to 8 bytes.
inline constexpr unsigned huge = 0xF8;   ///< 19 or more whole digits.
inline constexpr unsigned string = 0xFA;
}  // namespace tag

/// Ends the variable's name, which starts every key.
inline constexpr char name_end = '\0';

void encode(Bytes& key, std::string_view subscript);
void encode(Bytes& key, std::int64_t subscript);

// The functions below take bytes that start with an encoded subscript. They never read past the
// end, and throw Errc::damaged if they cannot make sense of them. Some are exported for
// libcaret-formats, and are no part of the interface.

[[noreturn]] CARET_API void malformed();

/// The size of that subscript's encoding.
CARET_API std::size_t measure_any(std::string_view bytes);
inline std::size_t measure(std::string_view bytes) {
  const unsigned first = byte_at(bytes, 0);
  if (first >= tag::small && first < tag::huge) {
    const std::size_t size = first < tag::sized ? 1 : first - tag::sized + 2;
    if (size <= bytes.size() && byte_at(bytes, size - 1) % 2 == 0) return size;  // Whole.
  }
  return measure_any(bytes);
}

inline bool is_empty(std::string_view bytes) noexcept { return byte_at(bytes, 0) == tag::empty; }
inline bool is_number(std::string_view bytes) noexcept {
  return !is_empty(bytes) && byte_at(bytes, 0) != tag::string;
}

/// Appends a number's canonical text, and returns the size of its encoding.
std::size_t decode_number(std::string_view bytes, Bytes& out);
/// The text of exactly one encoded subscript. It lies in `encoded` or in `buffer`.
CARET_API std::string_view decode(std::string_view encoded, Bytes& buffer);

/// The variable's name at the start of a key.
inline std::string_view name_of(std::string_view key) {
  for (std::size_t size = 0; size < key.size(); ++size) {  // Names are too short for memchr.
    if (key[size] == name_end) return {key.data(), size};
  }
  malformed();
}

}  // namespace caret::keys
