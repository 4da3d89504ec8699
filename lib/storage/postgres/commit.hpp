// Commits whose outcome may be in doubt.
#pragma once

#include <caret/database.hpp>
#include <mutex>
#include <string>

#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// Sends what is queued and commits. If the connection breaks, it asks on another what became of
/// that. Errc::commit_unknown, with a ticket, if it cannot learn it, or no standby has confirmed
/// it.
/// `number` is to have the result of sql::transaction_id.
void commit_writes(Wire& wire, Pool& pool, const Reply& id);

/// The commits of one Context that have not waited for the disk.
class AsyncCommits {
 public:
  void record_commit(const Wire& wire);
  /// Errc::commit_unknown, once, if the server has restarted since the first of them.
  void check(const Wire& wire);
  /// The same, and makes them durable.
  void sync(Pool& pool);

 private:
  std::mutex mutex_;
  std::string server_incarnation_;  // Empty if there are none.
};

/// See Database::status_of_commit().
CommitStatus status_of_commit(Pool& pool, std::string_view text);

}  // namespace caret::storage::postgres
