// Detects connection poolers in transaction mode, which run several clients' statements in one
// server session. Locks and settings belong to the session, so CaretDB rejects such poolers.
#pragma once

#include <string_view>

namespace caret::storage::postgres {

class Wire;

inline constexpr std::string_view pooler_message =
    "a pooler such as PgBouncer is sharing this session between clients, but must be in session "
    "mode: ";
inline constexpr std::string_view full_pool_message =
    "the connection pooler has no spare session, which the first LOCK needs in order to test the "
    "pooler's mode: enlarge its pool by two";

/// Sends the statements queued on a new connection, and marks its session as claimed. Throws
/// Errc::unimplemented if another client has already marked it. Returns whether the connection goes
/// through a pooler.
bool mark_session_and_detect_pooler(Wire& wire);

/// Throws Errc::unimplemented unless `idle` keeps its session between transactions. The test is
/// whether a notification sent by `other` reaches `idle` while `idle` sends nothing.
void require_session_mode(Wire& idle, Wire& other);

}  // namespace caret::storage::postgres
