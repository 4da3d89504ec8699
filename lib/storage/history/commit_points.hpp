// Looks up points in time in the history, and explains why one is unavailable.
#pragma once

#include "storage/history/log.hpp"

namespace caret::storage::history {

/// Returns the history's state. Throws Errc::command if history is off.
State require_enabled_state(View& view);
/// Returns the point in time just after `commit`. Throws Errc::not_found, naming the oldest or the
/// newest commit, if it is outside the history.
CommitPoint point_of_commit(View& view, std::uint64_t commit);
/// Returns the last point at or before `time`, which is in microseconds since 1970. Throws
/// Errc::not_found, naming the oldest commit, if the history starts later.
CommitPoint point_at_time(View& view, std::int64_t time);

/// Throws Errc::not_found, with the reason why the history does not have the changes of `commit`.
[[noreturn]] void throw_commit_unavailable(const State& state, std::uint64_t commit);

}  // namespace caret::storage::history
