#pragma once

#include <caret/error.hpp>
#include <memory>
#include <utility>

#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// Makes a Context use the same server session for its locks and its writes. If the session ends
/// and the locks are lost, a transaction that relied on them therefore cannot commit.
class PinnedSession {
 public:
  PinnedSession(Pool& pool, CancelCheck cancel) : pool_{pool}, cancel_{std::move(cancel)} {}

  /// Returns the session that has the Context's locks or transaction, or else one from the pool. If
  /// locks have been lost, it throws Errc::lock_lost instead, once.
  Lease lease() {
    report_loss();
    Lease wire = current_.lock();
    if (wire && (pinned_ || wire->alive())) return wire;
    wire = pool_.lease(cancel_);
    current_ = wire;
    return wire;
  }

  /// Keeps a session leased because it holds locks. Passing null unpins it.
  void pin(Lease pinned) noexcept { pinned_ = std::move(pinned); }
  /// Returns the session that holds locks, or null. If that session has ended, this records the
  /// loss and returns null.
  [[nodiscard]] Lease pinned() noexcept {
    if (pinned_ && !pinned_->alive()) {
      pinned_.reset();
      unreported_ = true;
      ++losses_;
    }
    return pinned_;
  }
  [[nodiscard]] unsigned losses() const noexcept { return losses_; }
  [[nodiscard]] bool has_locks_or_unreported_loss() const noexcept {
    return pinned_ || unreported_;
  }

  /// Throws Errc::lock_lost if locks have been lost and that has not been reported yet.
  void report_loss() {
    if (pinned() || !unreported_) return;
    unreported_ = false;
    throw Error{Errc::lock_lost,
                "the connection to PostgreSQL was lost, and with it every lock of this Context"};
  }

 private:
  Pool& pool_;
  CancelCheck cancel_;
  std::weak_ptr<Wire> current_;
  Lease pinned_;
  unsigned losses_ = 0;
  bool unreported_ = false;
};

}  // namespace caret::storage::postgres
