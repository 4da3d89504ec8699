#pragma once

#include <cstdint>
#include <string_view>

namespace caret::detail {

/// Computes the 64-bit FNV-1a hash. Its results are stored and shared between releases, so it must
/// never change. To hash several strings as one, pass the hash of the earlier ones as `hash`.
constexpr std::uint64_t fnv1a(std::string_view bytes,
                              std::uint64_t hash = 0xCBF29CE484222325) noexcept {
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return hash;
}

}  // namespace caret::detail
