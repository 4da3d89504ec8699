#include "command/sources/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <climits>
#include <cstdlib>
#include <memory>

namespace caret::cli {

void prepare_heap([[maybe_unused]] std::size_t bytes) {
#ifdef __GLIBC__
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) != 0 || address_space.rlim_cur != RLIM_INFINITY) return;
  // A block that comes from the heap proper, and stays in it when freed, keeps its advice.
  constexpr int usual_mappings = 65536;
  mallopt(M_TRIM_THRESHOLD, INT_MAX);
  mallopt(M_MMAP_MAX, 0);
  const std::unique_ptr<void, decltype(&std::free)> block{valloc(bytes), std::free};
  mallopt(M_MMAP_MAX, usual_mappings);
  if (block) madvise(block.get(), bytes, MADV_HUGEPAGE);
#endif
}

}  // namespace caret::cli
