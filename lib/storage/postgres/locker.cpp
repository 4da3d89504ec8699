#include "storage/postgres/locker.hpp"

#include <algorithm>
#include <set>

#include "storage/postgres/binary.hpp"
#include "storage/postgres/failure.hpp"

namespace caret::storage::postgres {
namespace {

using std::chrono::milliseconds;

/// Lets only one client run try_all at a time, so that no attempt fails on a lock that another
/// attempt holds only briefly. Two-key advisory locks have a key space separate from one-key locks.
/// The first key is "care" in ASCII.
constexpr std::string_view serialize_attempts = R"(
  select set_config('lock_timeout', '0', true), pg_advisory_xact_lock(1667330661, 0))";

/// Takes all or none of the locks $1 in the modes $2, and returns whether each was free. The mode
/// "probe" takes an exclusive lock and releases it at once.
constexpr std::string_view try_all = R"(
  with tried as materialized (
    select key, mode, case
      when mode = 'shared' then pg_try_advisory_lock_shared(key)
      when not pg_try_advisory_lock(key) then false
      when mode = 'probe' then pg_advisory_unlock(key)
      else true end as free
    from unnest($1::bigint[], $2::text[]) as wanted (key, mode))
  select free, case
    when not free or (select bool_and(free) from tried) then null
    when mode = 'shared' then pg_advisory_unlock_shared(key)
    when mode = 'exclusive' then pg_advisory_unlock(key) end
  from tried)";

constexpr std::string_view unlock_steps = R"(
  select case mode when 'shared' then pg_advisory_unlock_shared(key)
                   when 'exclusive' then pg_advisory_unlock(key) end
  from unnest($1::bigint[], $2::text[]) as held (key, mode))";

constexpr std::string_view limit_wait =
    "select set_config('lock_timeout', $1, true), set_config('statement_timeout', '0', true)";

/// One element of the arrays that try_all and unlock_steps take.
struct Step {
  std::uint64_t key;
  std::string_view mode;
};

/// A wait for one lock in the server's queue. A `limit` of zero means no limit.
struct LockWait {
  Step step;
  milliseconds limit;
};

std::vector<Step> steps_for(const std::vector<AdvisoryLock>& advisories) {
  std::vector<Step> steps;
  for (const AdvisoryLock& advisory : advisories) {
    steps.push_back({advisory.key, advisory.shared ? "shared" : "exclusive"});
    if (advisory.conflicting_group) steps.push_back({*advisory.conflicting_group, "probe"});
  }
  return steps;
}

Reply queue_steps(Wire& wire, std::string_view sql, const std::vector<Step>& steps) {
  Array keys{Array::Of::bigint};
  Array modes{Array::Of::text};
  for (const Step& step : steps) {
    keys.add(bigint(step.key));
    modes.add(step.mode);
  }
  return wire.queue(sql, {keys.bytes(), modes.bytes()});
}

/// Releases the locks. If that fails, it closes the session, which is the only other way to release
/// them.
void unlock_or_close(Wire& wire, const std::vector<Step>& steps) noexcept {
  try {
    queue_steps(wire, unlock_steps, steps);
    wire.wait_without_cancel();
  } catch (...) {
    wire.close();
  }
}

/// Performs `wait`, if any, and then tries to take all the steps, in one round trip. Returns the
/// first step that was not free. The locks of `wait` and serialize_attempts are transaction-level,
/// so the end of the round trip releases them, while the steps are session-level and stay held.
/// Inside a transaction, a rollback to a savepoint does the same, and also keeps a lock timeout
/// from aborting the transaction.
std::optional<Step> attempt(Wire& wire, const std::vector<Step>& steps,
                            std::optional<LockWait> wait) {
  const bool nested = wire.in_transaction();
  const auto queue_rollback = [&] {
    if (!nested) return;
    wire.queue("rollback to locking");
    wire.queue("release locking");
  };
  if (nested) {
    // A cancel request that arrived before the savepoint exists would abort the transaction.
    wire.queue("savepoint locking");
    wire.request_results();
    wire.protect_queued_from_cancel();
  }
  if (wait) {
    wire.queue(limit_wait, {std::to_string(wait->limit.count())});
    wire.queue(wait->step.mode == "shared" ? "select pg_advisory_xact_lock_shared($1::bigint)"
                                           : "select pg_advisory_xact_lock($1::bigint)",
               {bigint(wait->step.key)});
  }
  wire.queue(serialize_attempts);
  const Reply tried = queue_steps(wire, try_all, steps);
  queue_rollback();
  try {
    wire.wait();
  } catch (const Failure&) {
    queue_rollback();
    // Unless try_all was skipped, it may have taken locks, which a rollback does not release.
    const bool skipped = pq().PQresultStatus(tried->get()) == PGRES_PIPELINE_ABORTED;
    if (!skipped) unlock_or_close(wire, steps);
    wire.wait_without_cancel();
    throw;
  }
  for (int row = 0; row < tried->rows(); ++row) {
    if (!tried->is_true(row, 0)) return steps[static_cast<std::size_t>(row)];
  }
  return std::nullopt;
}

/// Throws Errc::max_locks if the server's lock table is nearly full, because a full one would stop
/// every database on the server. The check scans the table, so it runs only when the session's lock
/// count crosses a multiple of 64.
void require_lock_table_space(Wire& wire, std::size_t held, std::size_t wanted) {
  constexpr std::size_t step = 64;
  if ((held + wanted) / step == held / step) return;
  const Reply room = wire.queue(R"(
    select count(*) + $1::bigint <= current_setting('max_locks_per_transaction')::bigint
      * (current_setting('max_connections')::int + current_setting('max_prepared_transactions')::int)
    from pg_locks where not fastpath and mode <> 'SIReadLock')",
                                {bigint(wanted + step)});
  wire.wait_without_cancel();  // No savepoint protects an open transaction here.
  if (room->is_true(0, 0)) return;
  throw Error{Errc::max_locks,
              "PostgreSQL's lock table is nearly full: lock a common ancestor, or raise its "
              "max_locks_per_transaction"};
}

[[noreturn]] void throw_lock_error(const Failure& failure) {
  if (failure.is(state::deadlock)) {
    throw Error{Errc::deadlock, "the lock's holder is itself waiting for this Context"};
  }
  if (failure.is(state::out_of_memory)) {
    throw Error{Errc::max_locks,
                "PostgreSQL's lock table is full: raise its max_locks_per_transaction"};
  }
  throw failure;
}

}  // namespace

RemoteLocker::~RemoteLocker() {
  const Lease wire = session_.pinned();
  if (!wire) return;
  session_.pin(nullptr);
  try {
    wire->queue("select pg_advisory_unlock_all()");
    wire->wait_without_cancel();
  } catch (...) {
    wire->close();
  }
}

bool RemoteLocker::acquire(std::span<const Claim> claims,
                           std::optional<std::chrono::nanoseconds> timeout) {
  const Lease wire = session_.lease();
  if (wire->is_standby()) {
    throw Error{Errc::protect,
                "cannot lock on a standby: the primary's clients would not see the lock"};
  }
  pool_.require_own_session(*wire);
  if (!session_.has_locks_or_unreported_loss()) held_.clear();
  std::vector<AdvisoryLock> needed;
  std::vector<AdvisoryLock> wanted;
  std::set<AdvisoryLock> seen;
  for (const Claim& claim : claims) {
    for (const AdvisoryLock& advisory : advisory_locks_for(claim)) {
      needed.push_back(advisory);
      if (!held_.contains(advisory) && seen.insert(advisory).second) wanted.push_back(advisory);
    }
  }
  try {
    require_lock_table_space(*wire, held_.size(), wanted.size());
    if (!take(*wire, wanted, timeout)) return false;
  } catch (const Failure& failure) {
    throw_lock_error(failure);
  } catch (const Error&) {
    session_.report_loss();
    throw;
  }
  for (const AdvisoryLock& advisory : needed) ++held_[advisory];
  if (!held_.empty()) session_.pin(wire);
  return true;
}

bool RemoteLocker::take(Wire& wire, const std::vector<AdvisoryLock>& wanted,
                        std::optional<std::chrono::nanoseconds> timeout) const {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  const auto time_left = [&] {
    return std::chrono::ceil<milliseconds>(std::max(*timeout, {}) - (Clock::now() - start));
  };
  const std::vector<Step> steps = steps_for(wanted);
  std::optional<Step> blocked = attempt(wire, steps, std::nullopt);
  // PostgreSQL moves a lock holder ahead of the sessions that are waiting for it only when it joins
  // the queue. A Context that holds locks therefore waits once, even if its timeout has expired.
  for (bool must_wait = !held_.empty(); blocked; must_wait = false) {
    if (timeout && time_left().count() <= 0 && !must_wait) return false;
    const milliseconds limit =
        timeout ? std::clamp(time_left(), milliseconds{1}, milliseconds{INT32_MAX})
                : milliseconds{0};
    try {
      blocked = attempt(wire, steps, LockWait{*blocked, limit});
    } catch (const Failure& failure) {
      if (!failure.is(state::lock_timeout)) throw;
    }
  }
  return true;
}

void RemoteLocker::release(const Claim& claim) {
  const Lease wire = session_.pinned();
  if (!wire) return;
  std::vector<AdvisoryLock> unneeded;
  for (const AdvisoryLock& advisory : advisory_locks_for(claim)) {
    const auto held = held_.find(advisory);
    if (held == held_.end()) continue;
    --held->second;
    if (held->second > 0) continue;
    held_.erase(held);
    unneeded.push_back(advisory);
  }
  unlock_or_close(*wire, steps_for(unneeded));
  if (held_.empty() && session_.pinned()) session_.pin(nullptr);
}

bool RemoteLocker::test_and_clear_lost() noexcept {
  if (session_.pinned()) return false;
  const unsigned reported = std::exchange(losses_reported_, session_.losses());
  return reported != losses_reported_;
}

}  // namespace caret::storage::postgres
