#include "storage/locks/requester.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <thread>

#include "base/scope_exit.hpp"
#include "storage/locks/barrier.hpp"
#include "system/process.hpp"

namespace caret::storage::locks {

bool has_current_ticket(const OwnerCell& waiter) noexcept {
  return Clock::now().time_since_epoch().count() < waiter.ticket_expiry;
}

void Requester::record_time() const noexcept {
  entries_.owner().since = Clock::now().time_since_epoch().count();
}

std::unique_ptr<LockBarrier> Requester::make_barrier() try {
  has_barriers_ = true;
  return std::make_unique<Barrier>(cells_, entries_.index(), overdue_ticket_);
} catch (const Error&) {  // The lock table is full.
  return nullptr;
}

/// Whether `matches` is true for any entry that conflicts with `keys`, apart from the entries of
/// this owner and its barriers.
template <class Predicate>
bool Requester::any_conflict(std::span<const EntryKey> keys, Predicate matches) const {
  bool found = false;
  for (const EntryKey& key : keys) {
    for_each_entry(cells_, key.hash, [&](ObservedEntry entry) {
      if (found || !modes_conflict(entry.state.mode(), key.mode)) return;
      found = !cells_.belongs_to(entry.state.owner(), entries_.index()) && matches(entry);
    });
  }
  return found;
}

bool Requester::acquire(std::span<const EntryKey> keys, const TimeLeft& time_left) {
  const bool contended = any_conflict(keys, [](ObservedEntry /*any*/) { return true; });
  if (!contended && try_acquire(keys)) return true;
  return queue_and_acquire(keys, time_left);
}

/// Calls wait_and_acquire(), and leaves the queue however that ends.
bool Requester::queue_and_acquire(std::span<const EntryKey> keys, const TimeLeft& time_left) {
  bool acquired = false;
  const auto leave_queue = [&] {
    skipped_tickets_.clear();
    entries_.dequeue();
    // After a success, the waiters that were sleeping on our request are blocked by our locks
    // instead, so there is no need to wake them.
    if (acquired) return;
    for (const EntryKey& key : keys) entries_.wake_waiters(key);
  };
  const ScopeExit scope_exit{leave_queue};
  acquired = wait_and_acquire(keys, time_left);
  return acquired;
}

/// Adds held entries, and removes them again if another owner holds a conflicting one. Every owner
/// publishes its entries before it checks for conflicts, so two that race cannot both succeed. They
/// can both fail, and then they retry.
bool Requester::try_acquire(std::span<const EntryKey> keys) {
  entries_.hold(keys);
  const auto is_held = [this](ObservedEntry conflict) {
    return !is_pending(conflict) &&
           cells_.at(conflict.state.owner()).state.load().kind() != CellState::Kind::dead_owner;
  };
  if (!any_conflict(keys, is_held)) return true;
  entries_.release(keys);
  return false;
}

bool Requester::wait_and_acquire(std::span<const EntryKey> keys, const TimeLeft& time_left) {
  constexpr std::chrono::milliseconds barrier_poll_interval{10};
  bool timed_out = false;  // Whether the last sleep ended without a wake-up.
  while (true) {
    const std::optional<ObservedEntry> blocking = find_blocking_entry(keys);
    if (!blocking) {
      if (try_acquire(keys)) return true;
      std::this_thread::yield();
      continue;
    }
    // Asking the kernel whether a process is stopped is too slow for a normal wait. It is done only
    // after a sleep has timed out, or before giving up.
    const bool not_queued = entries_.owner().ticket == 0;
    if (timed_out) {
      timed_out = false;
      if (skip_if_stopped(*blocking)) continue;
    }
    Clock::duration left{};
    try {
      left = time_left();
    } catch (...) {
      if (not_queued && skip_if_stopped(*blocking)) continue;
      throw;
    }
    if (left.count() > 0) {
      timed_out = sleep_on(*blocking, keys, left);
    } else if (is_barrier(*blocking) && should_wait_past_timeout(*blocking, -left)) {
      sleep_on(*blocking, keys, barrier_poll_interval);
    } else if (!skip_if_stopped(*blocking)) {
      return false;
    }
  }
}

/// Appends the entries that block `owner` from acquiring `key`: conflicting locks that others hold,
/// and conflicting requests that are ahead of it in the queue.
void Requester::find_conflicts(CellIndex owner, const EntryKey& key, Conflicts& conflicts) const {
  for_each_entry(cells_, key.hash, [&](ObservedEntry entry) {
    if (entry.state.owner() == owner || !modes_conflict(entry.state.mode(), key.mode)) return;
    const std::uint64_t ticket = cells_.at<OwnerCell>(owner).ticket;
    if (!is_pending(entry) || ticket == 0 ||
        cells_.at<OwnerCell>(entry.state.owner()).ticket < ticket) {
      conflicts.push_back(entry);
    }
  });
}

/// Chooses the entry to sleep on, or returns nullopt if nothing blocks the request. It prefers the
/// nearest waiter ahead in the queue to a holder, so that a release wakes only the next in line.
std::optional<ObservedEntry> Requester::find_blocking_entry(std::span<const EntryKey> keys) {
  Conflicts conflicts;
  for (const EntryKey& key : keys) find_conflicts(entries_.index(), key, conflicts);
  const auto is_own = [this](ObservedEntry entry) {
    return cells_.belongs_to(entry.state.owner(), entries_.index());
  };
  conflicts.erase(std::remove_if(conflicts.begin(), conflicts.end(), is_own), conflicts.end());
  conflict_count_ = conflicts.size();
  boost::container::small_vector<std::pair<std::uint64_t, ObservedEntry>, 8> queue;
  for (const ObservedEntry& conflict : conflicts) {
    const std::uint64_t ticket =
        is_pending(conflict) ? +cells_.at<OwnerCell>(conflict.state.owner()).ticket : 0;
    queue.emplace_back(ticket, conflict);
  }
  std::sort(queue.begin(), queue.end(), [](auto& a, auto& b) { return a.first > b.first; });
  // Barriers go last, so that one is chosen only if nothing else blocks the request.
  std::stable_partition(queue.begin(), queue.end(),
                        [this](auto& a) { return !is_barrier(a.second); });
  std::vector<CellIndex> visited;
  for (const auto& [ticket, conflict] : queue) {
    if (is_pending(conflict) && should_skip_waiter(conflict.state.owner(), ticket, visited))
      continue;
    if (is_active(conflict)) return conflict;
  }
  return std::nullopt;
}

/// Whether to overtake an earlier waiter, either because it is stopped or because it is waiting for
/// our own locks, in which case queueing behind it would deadlock.
bool Requester::should_skip_waiter(CellIndex waiter, std::uint64_t ticket,
                                   std::vector<CellIndex>& visited) const {
  if (std::ranges::count(skipped_tickets_, ticket) > 0) return true;
  return (entries_.holds_any() || has_barriers_) && waits_for_us(waiter, visited);
}

/// Whether an entry still exists, its owner is alive and, if it is pending, its ticket is current.
bool Requester::is_active(ObservedEntry conflict) const {
  const OwnerCell& owner = cells_.at<OwnerCell>(conflict.state.owner());
  const CellState state = owner.state;
  return state.kind() == CellState::Kind::owner &&
         (!is_pending(conflict) || has_current_ticket(owner)) &&
         cells_.at(conflict.index).state.load() == conflict.state && cells_.check_alive(state);
}

/// Whether `waiter` is waiting for this owner, directly or transitively. This is a breadth-first
/// search of the wait-for graph. Across calls, `visited` collects the owners that are known not to
/// be waiting for us, so that they are not searched again.
bool Requester::waits_for_us(CellIndex waiter, std::vector<CellIndex>& visited) const {
  const std::size_t first_new = visited.size();
  const auto note = [&](CellIndex owner) {
    if (std::ranges::find(visited, owner) == visited.end()) visited.push_back(owner);
  };
  note(waiter);
  for (std::size_t next = first_new; next < visited.size(); ++next) {
    const CellIndex owner = visited[next];
    if (cells_.belongs_to(owner, entries_.index())) {
      visited.resize(first_new);
      return true;
    }
    Conflicts conflicts;
    CellIndex index = cells_.at(owner).link;
    // The owner may change its list of requests concurrently, so a link can lead to any cell, or
    // form a cycle. Each hop is therefore validated, and the number of hops is bounded.
    for (CellIndex hops_left = cells_.end(); index != 0 && index < cells_.end() && hops_left > 0;
         --hops_left) {
      const EntryCell& request = cells_.at<EntryCell>(index);
      const CellState state = request.state;
      if (state.kind() != CellState::Kind::pending || state.owner() != owner) break;
      const std::uint64_t hash = std::uint64_t{request.hash_high} << 32U | state.tag();
      find_conflicts(owner, {.hash = hash, .mode = state.mode()}, conflicts);
      index = request.count_or_next;
    }
    for (const ObservedEntry& conflict : conflicts) note(conflict.state.owner());
  }
  return false;
}

bool Requester::is_barrier(ObservedEntry entry) const noexcept {
  return cells_.at(entry.state.owner()).state.load().owner() != 0;
}

/// A name behind a barrier has already been unlocked, so the request should succeed even if its
/// timeout expires before the commit. The extra wait is limited in case the disk hangs, or the
/// barrier's process is frozen in a way that os::is_stopped() cannot detect.
bool Requester::should_wait_past_timeout(ObservedEntry barrier, Clock::duration overtime) const {
  constexpr std::chrono::seconds max_overtime{2};
  return overtime < max_overtime &&
         !os::is_stopped(cells_.at<OwnerCell>(barrier.state.owner()).process);
}

/// If `blocking` is the request of a stopped process, ignores that waiter for the rest of this wait
/// and returns true.
bool Requester::skip_if_stopped(ObservedEntry blocking) {
  const OwnerCell& waiter = cells_.at<OwnerCell>(blocking.state.owner());
  if (!is_pending(blocking) || !os::is_stopped(waiter.process)) return false;
  skipped_tickets_.push_back(waiter.ticket);
  return true;
}

/// Joins the queue if necessary, and sleeps for at most `left` or until the owner of `blocking`
/// wakes this one. Returns true if the sleep timed out.
bool Requester::sleep_on(ObservedEntry blocking, std::span<const EntryKey> keys,
                         Clock::duration left) {
  using std::chrono::milliseconds;
  // A waiter is not woken when a process dies or stops, or when a wait cycle forms, so it also
  // polls. Waiters far back in a long queue poll less often.
  constexpr milliseconds base_interval{100};
  constexpr milliseconds interval_per_conflict{2};
  constexpr milliseconds grace{500};  // How late a waiter may wake before its ticket expires.
  milliseconds poll_interval = base_interval;
  if (is_pending(blocking))
    poll_interval += interval_per_conflict * static_cast<milliseconds::rep>(conflict_count_);
  const Clock::duration sleep_time = std::min<Clock::duration>(left, poll_interval);
  OwnerCell& own = entries_.owner();
  own.ticket_expiry = (Clock::now() + sleep_time + grace).time_since_epoch().count();
  if (own.ticket == 0) entries_.enqueue(keys);

  // The order prevents a lost wake-up. An owner that removes the entry after the check below sees
  // `blocker` and increments change_count, so that FUTEX_WAIT returns at once.
  const std::uint32_t change_count = own.change_count;
  own.blocker = blocking.state.owner();
  if (cells_.at(blocking.index).state.load() != blocking.state) return false;
  const timespec pause{.tv_sec = sleep_time.count() / std::nano::den,
                       .tv_nsec = sleep_time.count() % std::nano::den};
  const long result =
      syscall(SYS_futex, &own.change_count, FUTEX_WAIT, change_count, &pause, nullptr, 0);
  return result != 0 && errno == ETIMEDOUT;
}

}  // namespace caret::storage::locks
