#pragma once

#include <atomic>
#include <exception>

namespace caret::m {

/// The user pressed Ctrl-C.
class Interrupted : public std::exception {};

/// Carries Ctrl-C from a signal handler to the running line.
class Interrupt {
 public:
  void request() noexcept { requested_ = true; }
  [[nodiscard]] bool requested() const noexcept { return requested_; }
  /// Withdraws the request, and tells whether there was one.
  bool clear() noexcept { return requested_.exchange(false); }
  void check() const {
    if (requested_.load(std::memory_order_relaxed)) throw Interrupted{};
  }

 private:
  std::atomic<bool> requested_ = false;
};

}  // namespace caret::m
