#include "storage/runs/checksum.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace caret::storage::runs {

// The build compiles this file a second time, with CARET_AVX2.
#ifdef CARET_AVX2

std::uint64_t checksum_with_avx2(const char* bytes, std::size_t size) noexcept {
  return XXH3_64bits(bytes, size);
}

#else

std::uint64_t checksum(const char* bytes, std::size_t size) noexcept {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return checksum_with_avx2(bytes, size);
#endif
  return XXH3_64bits(bytes, size);
}

#endif

}  // namespace caret::storage::runs
