#include "storage/runs/checksum.hpp"

// GCC 12 warns about its own AVX-512 header (GCC bug 105593).
#if defined(__AVX512F__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace caret::storage::runs {

// The build compiles this file again for each vector extension, with CARET_CHECKSUM set to the name
// of the function to define.
#ifdef CARET_CHECKSUM

std::uint64_t CARET_CHECKSUM(const char* bytes, std::size_t size) noexcept {
  return XXH3_64bits(bytes, size);
}

#else

std::uint64_t checksum(const char* bytes, std::size_t size) noexcept {
#ifdef __x86_64__
  // Processors that predate VBMI2 lower their clock speed when they run AVX-512 code.
  if (__builtin_cpu_supports("avx512vbmi2")) return checksum_with_avx512f(bytes, size);
  if (__builtin_cpu_supports("avx2")) return checksum_with_avx2(bytes, size);
#endif
  return XXH3_64bits(bytes, size);
}

#endif

}  // namespace caret::storage::runs
