// LMDB has a mutex for writers, but it is not fair, cannot time out, says nothing of its holder and
// belongs to a thread. So writers queue in the lock table, and then find the mutex free.
#pragma once

#include <optional>
#include <vector>

#include "storage/core/wait.hpp"
#include "storage/lmdb/environment.hpp"
#include "storage/lmdb/format_1.hpp"

namespace caret::storage::lmdb {

/// The right to write a file. Any thread may release it.
class WriterLock {
 public:
  WriterLock(Environment& environment, Wait& wait);

  /// Whether it is complete only with LMDB's mutex, because some writers know no other lock.
  [[nodiscard]] bool needs_lmdb_mutex() const noexcept { return turnstile_.has_value(); }
  void took_lmdb_mutex() noexcept;
  [[nodiscard]] bool contended() const;

 private:
  Environment& environment_;
  std::optional<locks::LockTable::WriterClaim> claim_;
  std::optional<format_1::Turnstile> turnstile_;
};

/// Whoever keeps a writer waiting.
Activity blocking_activity(Environment& environment);
/// See Database::activity().
std::vector<Activity> activity(Environment& environment);

}  // namespace caret::storage::lmdb
