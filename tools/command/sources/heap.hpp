#pragma once

#include <cstddef>

namespace caret::cli {

/// Has the next `bytes` that this thread allocates come from huge pages, if the system has them.
/// LMDB takes each page that it changes from the heap, and faulting those in 4 KiB at a time is a
/// quarter of a load. Only what is then used takes up memory.
void prepare_heap(std::size_t bytes);

}  // namespace caret::cli
