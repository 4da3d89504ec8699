// Variable-length unsigned integers (LEB128). Each byte holds 7 bits, least significant first, and
// its top bit is set if more bytes follow.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace caret::detail {

inline constexpr std::size_t max_varint_size = 10;

constexpr std::size_t varint_size(std::uint64_t number) noexcept {
  std::size_t size = 1;
  for (; number >= 0x80; number >>= 7U) ++size;
  return size;
}

/// Writes `number` at `to`, and returns a pointer past the last byte written.
inline char* write_varint(char* to, std::uint64_t number) noexcept {
  for (; number >= 0x80; number >>= 7U) *to++ = static_cast<char>(number | 0x80U);
  *to++ = static_cast<char>(number);
  return to;
}

/// Consumes a varint from the start of `rest`. Returns nullopt if it is truncated or too long.
inline std::optional<std::uint64_t> take_varint(std::string_view& rest) noexcept {
  std::uint64_t number = 0;
  for (unsigned shift = 0; !rest.empty() && shift < 64; shift += 7) {
    const auto byte = static_cast<unsigned char>(rest.front());
    rest.remove_prefix(1);
    number |= std::uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return number;
  }
  return std::nullopt;
}

}  // namespace caret::detail
