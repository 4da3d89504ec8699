#include "storage/history/commit_points.hpp"

#include <array>
#include <caret/error.hpp>
#include <ctime>
#include <utility>

#include "base/remedy.hpp"

namespace caret::storage::history {
namespace {

std::string utc_text(std::int64_t time) {
  const std::int64_t microseconds = (time % 1'000'000 + 1'000'000) % 1'000'000;
  const std::time_t seconds = time / 1'000'000 - (time < 0 && microseconds > 0 ? 1 : 0);
  std::tm parts{};
  std::array<char, 40> text{};
  gmtime_r(&seconds, &parts);
  const std::string fraction = std::to_string(1'000'000 + microseconds).substr(1);
  const std::size_t size = std::strftime(text.data(), text.size(), "%FT%T.", &parts);
  return std::string{text.data(), size} + fraction + 'Z';
}

[[noreturn]] void throw_too_old(const State& state, const std::string& requested) {
  throw Error{Errc::not_found, "the history does not reach back to " + requested +
                                   ": its oldest point in time is commit " +
                                   std::to_string(state.oldest.commit) + ", at " +
                                   utc_text(static_cast<std::int64_t>(state.oldest.time))};
}

CommitPoint read_point(View& view, const State& state, std::uint64_t commit) {
  if (commit == state.oldest.commit) return state.oldest;
  const std::optional<Entry> entry = Entry::from(view.cursor(history_table), commit);
  if (!entry || entry->point.commit != commit)
    malformed("commit " + std::to_string(commit) + " is missing");
  return entry->point;
}

}  // namespace

State require_enabled_state(View& view) {
  const std::optional<State> state = State::read(view);
  if (state && state->on) return *state;
  throw RemediableError{Errc::command, "history is off in this database", Remedy::start_history};
}

void throw_commit_unavailable(const State& state, std::uint64_t commit) {
  const std::string name = "commit " + std::to_string(commit);
  if (commit == state.oldest.commit) {
    throw Error{Errc::not_found,
                name + " is the history's oldest point in time, so its changes are not kept"};
  }
  if (commit <= state.newest.commit) throw_too_old(state, name);
  throw Error{Errc::not_found,
              "there is no " + name + " yet: the newest is " + std::to_string(state.newest.commit)};
}

CommitPoint point_of_commit(View& view, std::uint64_t commit) {
  const State state = require_enabled_state(view);
  if (commit < state.oldest.commit || commit > state.newest.commit)
    throw_commit_unavailable(state, commit);
  return read_point(view, state, commit);
}

CommitPoint point_at_time(View& view, std::int64_t time) {
  const State state = require_enabled_state(view);
  if (std::cmp_less(time, state.oldest.time)) throw_too_old(state, utc_text(time));
  CommitPoint found = state.oldest;
  for (std::uint64_t last = state.newest.commit; found.commit < last;) {
    const CommitPoint middle = read_point(view, state, last - (last - found.commit) / 2);
    if (std::cmp_greater(middle.time, time)) {
      last = middle.commit - 1;
    } else {
      found = middle;
    }
  }
  return found;
}

}  // namespace caret::storage::history
