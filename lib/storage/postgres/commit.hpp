// Committing, and finding out the outcome of a commit that was not acknowledged.
#pragma once

#include <caret/database.hpp>
#include <mutex>
#include <string>

#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// Sends the queued statements and commits. If the connection breaks, this queries the outcome on
/// another connection. It throws Errc::commit_unknown if the outcome cannot be determined, or no
/// synchronous standby has confirmed the commit. The message then has a ticket for
/// status_of_commit(), provided that the transaction's ID had arrived. `id` must be the reply to a
/// queued sql::transaction_id or sql::confirm_generation.
void commit_writes(Wire& wire, Pool& pool, const Reply& id);

/// Tracks whether a Context has made asynchronous commits, which a server crash could still lose.
class AsyncCommits {
 public:
  void record_commit(const Wire& wire);
  /// Throws Errc::commit_unknown, once, if the server has restarted since those commits were made.
  void check(const Wire& wire);
  /// Calls check(), and then makes the commits durable.
  void sync(Pool& pool);

 private:
  std::mutex mutex_;  // Guards server_incarnation_.
  // The server that made the commits. It is empty if all commits are durable.
  std::string server_incarnation_;
};

/// See Database::status_of_commit().
CommitStatus status_of_commit(Pool& pool, std::string_view text);

}  // namespace caret::storage::postgres
