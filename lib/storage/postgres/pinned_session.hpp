#pragma once

#include <caret/error.hpp>
#include <memory>
#include <utility>

#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// The one session on which a Context both holds its locks and writes. A commit therefore cannot
/// outlive the locks that it was made under.
class PinnedSession {
 public:
  PinnedSession(Pool& pool, CancelCheck cancel) : pool_{pool}, cancel_{std::move(cancel)} {}

  /// The session that has the locks or the transaction, or else any. If locks have been lost, this
  /// is Errc::lock_lost instead, once.
  Lease lease() {
    report_loss();
    Lease wire = current_.lock();
    if (!wire || (!pinned_ && !wire->alive())) current_ = wire = pool_.lease(cancel_);
    return wire;
  }

  /// Keeps a session, or with null none, for the locks that are on it.
  void pin(Lease pinned) noexcept { pinned_ = std::move(pinned); }
  /// Null if no lock is held, as far as is known.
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

  void report_loss() {
    if (pinned() || !std::exchange(unreported_, false)) return;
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
