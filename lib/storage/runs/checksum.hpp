#pragma once

#include <cstddef>
#include <cstdint>

namespace caret::storage::runs {

/// XXH3, of 64 bits.
std::uint64_t checksum(const char* bytes, std::size_t size) noexcept;
/// The same, compiled for processors that have AVX2 or AVX-512.
std::uint64_t checksum_with_avx2(const char* bytes, std::size_t size) noexcept;
std::uint64_t checksum_with_avx512f(const char* bytes, std::size_t size) noexcept;

}  // namespace caret::storage::runs
