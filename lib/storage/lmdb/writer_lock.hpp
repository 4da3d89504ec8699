// LMDB's writer mutex is not fair, has no timeout, does not report its holder, and belongs to a
// thread. Writers therefore queue in the lock table first, so that the mutex is free when they
// reach it.
#pragma once

#include <optional>
#include <vector>

#include "storage/core/wait.hpp"
#include "storage/lmdb/environment.hpp"
#include "storage/lmdb/format_1.hpp"

namespace caret::storage::lmdb {

/// The exclusive right to write a database file. The constructor waits for it. Any thread may
/// release it.
class WriterLock {
 public:
  WriterLock(Environment& environment, Wait& wait);

  /// Whether the caller must also take LMDB's writer mutex at once, and then call
  /// took_lmdb_mutex(). That is so in format 1, because writers of release 1.0 do not use the lock
  /// table.
  [[nodiscard]] bool needs_lmdb_mutex() const noexcept { return turnstile_.has_value(); }
  void took_lmdb_mutex() noexcept;
  [[nodiscard]] bool contended() const;

 private:
  Environment& environment_;
  std::optional<locks::LockTable::WriterClaim> claim_;
  std::optional<format_1::Turnstile> turnstile_;
};

/// Returns the process that a writer would have to wait for, and what it is doing.
Activity blocking_activity(Environment& environment);
/// See Database::activity().
std::vector<Activity> activity(Environment& environment);

}  // namespace caret::storage::lmdb
