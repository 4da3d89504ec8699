#pragma once

#include <caret/error.hpp>
#include <memory>
#include <utility>

#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// The one session on which a Context both holds its locks and writes. A commit therefore cannot
/// outlive the locks that it was made under.
class Home {
 public:
  Home(Pool& pool, CancelCheck cancel) : pool_{pool}, cancel_{std::move(cancel)} {}

  /// The session that has the locks or the transaction, or else any. If locks have been lost, this
  /// is Errc::lock_lost instead, once.
  Lease lease() {
    report_loss();
    Lease wire = current_.lock();
    if (!wire || (!locked_ && !wire->alive())) current_ = wire = pool_.lease(cancel_);
    return wire;
  }

  /// Keeps a session, or with null none, for the locks that are on it.
  void keep(Lease locked) noexcept { locked_ = std::move(locked); }
  /// Null if no lock is held, as far as is known.
  [[nodiscard]] Lease locked() noexcept {
    if (locked_ && !locked_->alive()) {
      locked_.reset();
      unreported_ = true;
      ++losses_;
    }
    return locked_;
  }
  [[nodiscard]] unsigned losses() const noexcept { return losses_; }
  [[nodiscard]] bool answers_for_locks() const noexcept { return locked_ || unreported_; }

  void report_loss() {
    if (locked() || !std::exchange(unreported_, false)) return;
    throw Error{Errc::lock_lost,
                "the connection to PostgreSQL was lost, and with it every lock of this Context"};
  }

 private:
  Pool& pool_;
  CancelCheck cancel_;
  std::weak_ptr<Wire> current_;
  Lease locked_;
  unsigned losses_ = 0;
  bool unreported_ = false;
};

}  // namespace caret::storage::postgres
