// The locking protocol: when a request is granted, and in what order waiters are served.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <vector>

#include "storage/locks/entries.hpp"

namespace caret::storage::locks {

using Clock = std::chrono::steady_clock;

/// Acquires and releases locks for one owner. Only one thread may use it at a time. Destroying it
/// releases all of its locks.
///
/// Conflicting requests are granted in order of arrival. A blocked request takes a ticket, adds
/// pending entries, and sleeps on a futex until the owner that blocks it wakes it. It skips an
/// earlier waiter that is stopped, whose ticket has expired, or that is waiting for this owner.
class Requester {
 public:
  /// Called before each sleep to get the time until the timeout, which is negative once that has
  /// passed. It can also end the wait by throwing.
  using TimeLeft = std::function<Clock::duration()>;

  /// For `use_reserve`, see CellTable::allocate().
  explicit Requester(CellTable& cells, bool use_reserve = false)
      : cells_{cells}, entries_{cells, use_reserve} {}

  /// Waits until no live owner holds a conflicting lock or is ahead in the queue for one, and then
  /// acquires all of `keys`. On a timeout it returns false, having acquired none.
  [[nodiscard]] bool acquire(std::span<const EntryKey> keys, const TimeLeft& time_left);
  void release(std::span<const EntryKey> keys) noexcept { entries_.release(keys); }
  /// Returns null if the lock table is full.
  [[nodiscard]] std::unique_ptr<LockBarrier> make_barrier();
  /// Sets OwnerCell::since to now, so that other processes can report how long a writer has taken.
  void record_time() const noexcept;

 private:
  using Conflicts = boost::container::small_vector<ObservedEntry, 8>;

  [[nodiscard]] bool try_acquire(std::span<const EntryKey> keys);
  template <class Predicate>
  [[nodiscard]] bool any_conflict(std::span<const EntryKey> keys, Predicate matches) const;
  bool queue_and_acquire(std::span<const EntryKey> keys, const TimeLeft& time_left);
  bool wait_and_acquire(std::span<const EntryKey> keys, const TimeLeft& time_left);
  void find_conflicts(CellIndex owner, const EntryKey& key, Conflicts& conflicts) const;
  [[nodiscard]] bool is_active(ObservedEntry conflict) const;
  [[nodiscard]] bool waits_for_us(CellIndex waiter, std::vector<CellIndex>& visited) const;
  [[nodiscard]] std::optional<ObservedEntry> find_blocking_entry(std::span<const EntryKey> keys);
  [[nodiscard]] bool should_skip_waiter(CellIndex waiter, std::uint64_t ticket,
                                        std::vector<CellIndex>& visited) const;
  [[nodiscard]] bool is_barrier(ObservedEntry entry) const noexcept;
  [[nodiscard]] bool should_wait_past_timeout(ObservedEntry barrier,
                                              Clock::duration overtime) const;
  bool skip_if_stopped(ObservedEntry blocking);
  bool sleep_on(ObservedEntry blocking, std::span<const EntryKey> keys, Clock::duration left);

  CellTable& cells_;
  OwnerEntries entries_;
  std::size_t conflict_count_ = 0;                // From the last find_blocking_entry().
  std::vector<std::uint64_t> skipped_tickets_;    // Waiters that this wait has found stopped.
  bool has_barriers_ = false;                     // Whether make_barrier() has ever been called.
  std::atomic<std::uint64_t> overdue_ticket_{0};  // See Barrier.
};

/// Whether a waiter has renewed its ticket in time. If not, other owners ignore its requests.
[[nodiscard]] bool has_current_ticket(const OwnerCell& waiter) noexcept;

}  // namespace caret::storage::locks
