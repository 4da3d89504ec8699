#pragma once

#include <cstddef>
#include <cstdint>

namespace caret::storage::runs {

/// Computes the 64-bit XXH3 hash, with the best implementation for this processor.
std::uint64_t checksum(const char* bytes, std::size_t size) noexcept;
/// The implementations for processors that have AVX2 or AVX-512.
std::uint64_t checksum_with_avx2(const char* bytes, std::size_t size) noexcept;
std::uint64_t checksum_with_avx512f(const char* bytes, std::size_t size) noexcept;

}  // namespace caret::storage::runs
