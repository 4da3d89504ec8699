#pragma once

#include <atomic>

namespace caret::shell {

/// Carries Ctrl-C from a signal handler to the code that is running.
class Interrupt {
 public:
  void request() noexcept { requested_ = true; }
  [[nodiscard]] bool requested() const noexcept { return requested_; }
  /// Withdraws the request, and tells whether there was one.
  bool clear() noexcept { return requested_.exchange(false); }

 private:
  std::atomic<bool> requested_ = false;
};

}  // namespace caret::shell
