// Finding a moment, or saying why it cannot be had.
#pragma once

#include "storage/history/log.hpp"

namespace caret::storage::history {

/// Errc::command if history is off.
State running_state(View& view);
/// These two are Errc::not_found, naming the oldest, for a moment that is not kept.
Moment moment_of(View& view, std::uint64_t commit);
/// The last one up to a time, in microseconds since 1970.
Moment moment_at(View& view, std::int64_t time);

[[noreturn]] void refuse_commit(const State& state, std::uint64_t commit);

}  // namespace caret::storage::history
