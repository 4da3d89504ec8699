#pragma once

#include <caret/export.h>

#include <atomic>

namespace caret::os {

/// Remembers which process made an object. The child of a fork() must not use inherited handles,
/// even to close them: that would free the parent's reader slots and connections.
class CARET_API ForkGuard {
 public:
  ForkGuard();

  [[nodiscard]] bool inherited() const noexcept {
    return forks_ != forks.load(std::memory_order_relaxed);
  }
  /// Errc::command if inherited().
  void check() const {
    if (inherited()) refuse();
  }

 private:
  [[noreturn]] static void refuse();

  static std::atomic<unsigned> forks;
  unsigned forks_;
};

}  // namespace caret::os
