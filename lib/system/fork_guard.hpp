#pragma once

#include <caret/export.h>

#include <atomic>

namespace caret::os {

/// Detects that an object was inherited through fork(). The child must not use inherited handles,
/// even to close them, because that would free the parent's reader slots and connections.
class CARET_API ForkGuard {
 public:
  ForkGuard();

  [[nodiscard]] bool inherited() const noexcept {
    return forks_ != forks.load(std::memory_order_relaxed);
  }
  /// Throws Errc::command if inherited().
  void check() const {
    if (inherited()) refuse();
  }

 private:
  [[noreturn]] static void refuse();

  static std::atomic<unsigned> forks;  // Incremented in the child of each fork().
  unsigned forks_;                     // The value of `forks` when this object was constructed.
};

}  // namespace caret::os
