#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>

#include "system/fork_guard.hpp"

namespace caret::storage {

/// Records that a thread has a transaction open. This serves two purposes. A second transaction on
/// the same thread and database, which would deadlock, can be rejected. And when a thread exits,
/// the transactions that it left open are rolled back.
class CARET_API TransactionRegistration {
 public:
  /// Registers a transaction for the calling thread. `scope` identifies the database; see
  /// Engine::write_scope(). `release` must free everything that the transaction holds.
  static std::shared_ptr<TransactionRegistration> start(const void* scope,
                                                        std::function<void()> release);
  /// Whether the calling thread has an open transaction in `scope`.
  static bool on_this_thread(const void* scope) noexcept;

  TransactionRegistration(const void* scope, std::function<void()> release)
      : scope_{scope}, release_{std::move(release)} {}

  /// Calls `release`, unless the registration has already ended. Any thread may call this, any
  /// number of times. It does nothing in a forked child.
  void end() noexcept;
  /// Ends the registration without calling `release`. Only the registering thread may call this.
  void dismiss() noexcept { ended_.store(true, std::memory_order_release); }
  [[nodiscard]] bool ended() const noexcept { return ended_.load(std::memory_order_relaxed); }

 private:
  const void* scope_;
  std::function<void()> release_;
  os::ForkGuard fork_guard_;
  std::mutex mutex_;  // Guards the call of release_, so a second end() waits for it.
  std::atomic<bool> ended_{false};
};

}  // namespace caret::storage
