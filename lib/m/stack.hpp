#pragma once

#include <cstddef>

namespace caret::m {

/// Throws Errc::frame_stack if this thread is in the last quarter of its stack, and has less than
/// `needed` bytes left. The default is enough for a maximally nested line.
void check_stack(std::size_t needed = std::size_t{4} << 20U);

}  // namespace caret::m
