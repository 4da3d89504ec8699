// A commit whose answer may get lost.
#pragma once

#include <caret/database.hpp>

#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// Sends what is queued and commits. If the connection breaks, it asks on another what became of
/// that. Errc::commit_unknown, with a ticket, if it cannot learn it, or no standby has confirmed
/// it.
/// `number` is to have the result of sql::transaction_number.
void commit_writes(Wire& wire, Pool& pool, const Reply& number);

/// See Database::status_of_commit().
CommitStatus status_of_commit(Pool& pool, std::string_view text);

}  // namespace caret::storage::postgres
