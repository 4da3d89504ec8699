#include "storage/locks/requester.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <thread>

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

template <class Predicate>
bool Requester::any_conflict(std::span<const EntryKey> keys, Predicate matches) const {
  bool found = false;
  for (const EntryKey& key : keys) {
    for_each_entry(cells_, key.hash, [&](ObservedEntry entry) {
      found =
          found || (modes_conflict(entry.state.mode(), key.mode) &&
                    !cells_.belongs_to(entry.state.owner(), entries_.index()) && matches(entry));
    });
  }
  return found;
}

bool Requester::acquire(std::span<const EntryKey> keys, const TimeLeft& time_left) {
  return (!any_conflict(keys, [](ObservedEntry /*any*/) { return true; }) && try_acquire(keys)) ||
         queue_and_acquire(keys, time_left);
}

bool Requester::queue_and_acquire(std::span<const EntryKey> keys, const TimeLeft& time_left) {
  bool acquired = false;
  const std::shared_ptr<void> leave_queue{
      nullptr, [&](void* /*null*/) {
        skipped_tickets_.clear();
        entries_.dequeue();
        // If we got the locks, those who slept behind our place in the queue now sleep behind them.
        for (const EntryKey& key : acquired ? std::span<const EntryKey>{} : keys)
          entries_.wake_waiters(key);
      }};
  acquired = wait_and_acquire(keys, time_left);
  return acquired;
}

/// Each shows its marks before it looks for others', so two cannot both get past here.
bool Requester::try_acquire(std::span<const EntryKey> keys) {
  entries_.hold(keys);
  const auto holds = [this](ObservedEntry conflict) {
    return !is_pending(conflict) &&
           cells_.at(conflict.state.owner()).state.load().kind() != CellState::Kind::dead_owner;
  };
  if (!any_conflict(keys, holds)) return true;
  entries_.release(keys);
  return false;
}

bool Requester::wait_and_acquire(std::span<const EntryKey> keys, const TimeLeft& time_left) {
  for (bool timed_out = false;;) {
    const std::optional<ObservedEntry> blocking = find_blocking_entry(keys);
    if (!blocking) {
      if (try_acquire(keys)) return true;
      std::this_thread::yield();
      continue;
    }
    // Asking the system costs too much for a wait that goes as usual.
    const bool not_queued = entries_.owner().ticket == 0;
    if (std::exchange(timed_out, false) && skip_if_stopped(*blocking)) continue;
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
      sleep_on(*blocking, keys, std::chrono::milliseconds{10});
    } else if (!skip_if_stopped(*blocking)) {
      return false;
    }
  }
}

/// Adds the marks in an owner's way: those that others hold, and those wanted ahead of it.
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

/// The mark to sleep behind. The nearest in the queue is best, as then a release wakes only the
/// next in line. But to queue behind someone who waits for our own locks would be a deadlock.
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
  // A barrier comes last, so that it is the obstacle only if there is no other.
  std::stable_partition(queue.begin(), queue.end(),
                        [this](auto& a) { return !is_barrier(a.second); });
  std::vector<CellIndex> visited;
  for (const auto& [ticket, conflict] : queue) {
    if (is_pending(conflict) && (std::ranges::count(skipped_tickets_, ticket) > 0 ||
                                 ((entries_.holds_any() || has_barriers_) &&
                                  waits_for_us(conflict.state.owner(), visited)))) {
      continue;
    }
    if (is_active(conflict)) return conflict;
  }
  return std::nullopt;
}

/// Whether a mark is still there, and its owner alive and, if it waits, attentive.
bool Requester::is_active(ObservedEntry conflict) const {
  const OwnerCell& owner = cells_.at<OwnerCell>(conflict.state.owner());
  const CellState state = owner.state;
  return state.kind() == CellState::Kind::owner &&
         (!is_pending(conflict) || has_current_ticket(owner)) &&
         cells_.at(conflict.index).state.load() == conflict.state && cells_.check_alive(state);
}

/// Directly or through others. `cleared` gathers those who do not.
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
    // The list may change under us, and then lead anywhere.
    for (CellIndex hops_left = cells_.end(); index != 0 && index < cells_.end() && hops_left > 0;
         --hops_left) {
      const EntryCell& request = cells_.at<EntryCell>(index);
      const CellState state = request.state;
      if (state.kind() != CellState::Kind::pending || state.owner() != owner) break;
      find_conflicts(owner,
                     {std::uint64_t{request.hash_high} << 32U | state.tag(), state.mode(), {}},
                     conflicts);
      index = request.count_or_next;
    }
    for (const ObservedEntry& conflict : conflicts) note(conflict.state.owner());
  }
  return false;
}

bool Requester::is_barrier(ObservedEntry entry) const noexcept {
  return cells_.at(entry.state.owner()).state.load().owner() != 0;
}

/// A name that has been unlocked is free, so a timeout does not end the wait for its commit. The
/// limit is for a process that is frozen in a way that we cannot see, and for a disk that hangs.
bool Requester::should_wait_past_timeout(ObservedEntry barrier, Clock::duration overtime) const {
  return overtime < std::chrono::seconds{2} &&
         !os::is_stopped(cells_.at<OwnerCell>(barrier.state.owner()).process);
}

bool Requester::skip_if_stopped(ObservedEntry blocking) {
  const OwnerCell& waiter = cells_.at<OwnerCell>(blocking.state.owner());
  if (!is_pending(blocking) || !os::is_stopped(waiter.process)) return false;
  skipped_tickets_.push_back(waiter.ticket);
  return true;
}

/// Returns whether nobody woke us.
bool Requester::sleep_on(ObservedEntry blocking, std::span<const EntryKey> keys,
                         Clock::duration left) {
  using std::chrono::milliseconds;
  // Nothing announces a death, a stop or a new circle of waiters, so each looks again now and then.
  // Those far back in a long queue have no reason to hurry.
  const milliseconds poll_interval{100 + (is_pending(blocking) ? 2 * conflict_count_ : 0)};
  constexpr milliseconds grace{500};
  const Clock::duration sleep_time = std::min<Clock::duration>(left, poll_interval);
  OwnerCell& own = entries_.owner();
  own.ticket_expiry = (Clock::now() + sleep_time + grace).time_since_epoch().count();
  if (own.ticket == 0) entries_.enqueue(keys);

  const std::uint32_t change_count = own.change_count;
  own.blocker = blocking.state.owner();
  if (cells_.at(blocking.index).state.load() != blocking.state) return false;
  const timespec pause{sleep_time.count() / std::nano::den, sleep_time.count() % std::nano::den};
  return syscall(SYS_futex, &own.change_count, FUTEX_WAIT, change_count, &pause, nullptr, 0) != 0 &&
         errno == ETIMEDOUT;
}

}  // namespace caret::storage::locks
