// The History class, apart from undo: turning history on and off, deleting it and reading it.
#include <random>

#include "globals/history/change_walk.hpp"
#include "storage/core/damage.hpp"
#include "storage/history/commit_points.hpp"
#include "storage/history/past.hpp"

namespace caret {
namespace {

namespace history = storage::history;

Commit::Time time_of(const history::CommitPoint& point) {
  return Commit::Time{std::chrono::microseconds{point.time}};
}

void require_no_transaction_or_snapshot(const detail::TransactionManager& transactions,
                                        const char* what) {
  if (transactions.depth() == 0 && !transactions.in_snapshot()) return;
  throw Error{Errc::command, std::string{what} + " inside a transaction or a Snapshot"};
}

template <class Body>
void in_own_transaction(detail::Session& session, Body body) {
  require_no_transaction_or_snapshot(session.transactions(),
                                     "cannot start, stop or forget history");
  detail::history_reader(session);
  session.run_transaction([&] { body(session.engine_transaction()); });
}

/// Deletes every logged commit. This also works on a damaged history. If its state record cannot be
/// read, history is off afterwards.
void forget_all(detail::Session& session) {
  in_own_transaction(session, [](storage::Transaction& store) {
    if (!store.has_history()) return;
    std::optional<history::State> state;
    try {
      state = history::State::read(store);
    } catch (const storage::Damage&) {
    }
    store.reset_table(storage::history_table);
    if (!state) return;
    state->drop_through(state->newest);
    store.put(storage::history_table, history::State::key, state->encoded());
  });
}

/// Calls `change(state, transaction)` in a transaction, and then stores the state if it has a
/// value.
template <class Edit>
void edit_state(detail::Session& session, Edit change) {
  in_own_transaction(session, [&](storage::Transaction& store) {
    std::optional<history::State> state = history::State::read(store);
    change(state, store);
    if (state) store.put(storage::history_table, history::State::key, state->encoded());
  });
}

}  // namespace

void History::start(const Retention& retention) {
  if (retention.keep.count() < 0)
    throw Error{Errc::function, "history cannot be kept for a negative time"};
  edit_state(*session_, [&](std::optional<history::State>& state, storage::Transaction& store) {
    if (!state) {
      std::random_device random;
      state.emplace().identity = std::uniform_int_distribution<std::uint64_t>{}(random);
      store.reset_table(storage::history_table);
    }
    if (!state->on) {
      state->on = true;
      state->newest.time = state->next(0).time;
      state->oldest = state->newest;
    }
    state->keep_seconds = static_cast<std::uint64_t>(retention.keep.count());
    state->max_size = retention.max_size;
  });
}

void History::stop() {
  edit_state(*session_, [](std::optional<history::State>& state, storage::Transaction& /*store*/) {
    if (!state || !state->on) return;
    state->on = false;
    // One commit number stands for all the unlogged commits, so that no reader can cross the gap.
    state->newest = state->next(0);
  });
}

void History::forget(std::uint64_t through) {
  if (through == UINT64_MAX) return forget_all(*session_);
  edit_state(*session_, [&](std::optional<history::State>& state, storage::Transaction& store) {
    const auto last =
        state ? history::Entry::until(store.cursor(storage::history_table), through) : std::nullopt;
    if (!state || !last) return;
    store.erase_range(storage::history_table, history::log_key(0),
                      history::log_key(last->point.commit + 1));
    state->drop_through(last->point);
  });
}

HistoryStatus History::status() const {
  session_->transactions().commit_deferred();
  const std::optional<history::State> state =
      history::State::read(*session_->transactions().pin_snapshot().reader);
  if (!state) return {};
  return {
      .on = state->on,
      .retention = {.keep = std::chrono::seconds{state->keep_seconds}, .max_size = state->max_size},
      .bytes = state->newest.position - state->start,
      .oldest = state->oldest.commit,
      .newest = state->newest.commit,
      .oldest_time = time_of(state->oldest),
      .newest_time = time_of(state->newest)};
}

std::uint64_t History::commit_at(Commit::Time time) const {
  return history::point_at_time(*detail::history_reader(*session_), time.time_since_epoch().count())
      .commit;
}

std::uint64_t History::commit_at_or_start(Commit::Time time) const {
  const HistoryStatus now = status();
  return now.oldest == 0 && time < now.oldest_time ? 0 : commit_at(time);
}

std::uint64_t History::bytes_since(std::uint64_t commit) const {
  const auto reader = detail::history_reader(*session_);
  return history::require_enabled_state(*reader).newest.position -
         history::point_of_commit(*reader, commit).position;
}

Changes History::changes(const ChangeOptions& options) const {
  const auto reader = detail::history_reader(*session_);
  const std::uint64_t after =
      options.after ? history::point_of_commit(*reader, *options.after).commit : 0;
  const std::uint64_t newest =
      history::State::read(*reader).value_or(history::State{}).newest.commit;
  return Changes{std::make_unique<detail::ChangeWalk>(
      session_, reader, after + 1, std::max(after, std::min(options.through, newest)),
      options.patterns)};
}

bool History::wait(std::uint64_t after, Timeout timeout) const {
  using Clock = std::chrono::steady_clock;
  require_no_transaction_or_snapshot(session_->transactions(), "cannot wait for a commit");
  const Clock::time_point deadline = Clock::now() + timeout.value_or(std::chrono::years{100});
  const storage::CancelCheck check = session_->transactions().cancel_check();
  storage::CancelPoll cancel{check};
  while (true) {
    auto reader = detail::history_reader(*session_);
    if (history::require_enabled_state(*reader).newest.commit > after) return true;
    const std::uint64_t seen = reader->version();
    reader.reset();  // A snapshot held during the wait would keep freed space from being reused.
    Clock::duration left = deadline - Clock::now();
    if (left <= Clock::duration::zero()) return false;
    cancel.throw_if_cancelled("a commit");
    if (cancel.enabled()) left = std::min<Clock::duration>(left, storage::CancelPoll::interval);
    session_->transactions().engine().await_commit(seen, left);
  }
}

Snapshot::Snapshot(Context& context, std::uint64_t commit) : session_{context.session_} {
  require_no_transaction_or_snapshot(session_->transactions(),
                                     "cannot read an earlier point in time");
  session_->transactions().begin_snapshot(
      history::as_of(detail::history_reader(*session_), commit));
}

void Context::set_note(std::string_view note) { session_->transactions().set_note(note); }

}  // namespace caret
