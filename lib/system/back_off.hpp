#pragma once

#include <algorithm>
#include <chrono>
#include <random>
#include <thread>

namespace caret::os {

/// Sleeps before retrying a transaction that had a conflict: exponential back-off with full jitter,
/// up to 64 ms. `attempt` counts the failures so far.
inline void back_off(int attempt) {
  const unsigned longest = 250U << static_cast<unsigned>(std::clamp(attempt, 0, 8));
  // A seeded generator would give the same delays to all children of a fork().
  std::this_thread::sleep_for(std::chrono::microseconds{std::random_device{}() % longest});
}

}  // namespace caret::os
