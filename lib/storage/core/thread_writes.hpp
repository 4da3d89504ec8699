// Which transactions each thread has open. A second one on a file would wait for the first for
// ever, and those of a thread that ends are rolled back.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>

#include "system/fork_guard.hpp"

namespace caret::storage {

class CARET_API OpenWrite {
 public:
  /// Enters one for this thread. `release` frees all that the transaction has.
  static std::shared_ptr<OpenWrite> start(const void* scope, std::function<void()> release);
  static bool on_this_thread(const void* scope) noexcept;

  OpenWrite(const void* scope, std::function<void()> release)
      : scope_{scope}, release_{std::move(release)} {}

  /// From any thread, and any number of times.
  void end() noexcept;
  /// Ends it without calling `release`. Only on its own thread.
  void dismiss() noexcept { ended_.store(true, std::memory_order_release); }
  [[nodiscard]] bool ended() const noexcept { return ended_.load(std::memory_order_relaxed); }

 private:
  const void* scope_;
  std::function<void()> release_;
  os::ForkGuard fork_guard_;
  std::mutex mutex_;
  std::atomic<bool> ended_{false};
};

}  // namespace caret::storage
