// A connection pooler in transaction mode runs several clients' statements in one server session.
// Locks and settings belong to the session, so CaretDB refuses to work that way.
#pragma once

#include <string_view>

namespace caret::storage::postgres {

class Wire;

inline constexpr std::string_view pooler_message =
    "a pooler such as PgBouncer is sharing out this connection, and must be in session mode: ";
inline constexpr std::string_view full_pool_message =
    "the connection pooler has no spare session, which the first LOCK needs in order to test the "
    "pooler's mode: enlarge its pool by two";

/// Sends what is queued on a new connection, and marks its session as taken. Errc::unimplemented if
/// another client has marked it. Returns whether there is a pooler in between.
bool claim_session(Wire& wire);

/// Errc::unimplemented unless `idle` keeps its session between transactions. The proof is that a
/// notification from `other` reaches it while it sends nothing.
void require_session_mode(Wire& idle, Wire& other);

}  // namespace caret::storage::postgres
