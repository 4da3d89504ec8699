// The rules of locks: who may take one, and who waits behind whom.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <vector>

#include "storage/locks/entries.hpp"

namespace caret::storage::locks {

using Clock = std::chrono::steady_clock;

/// One owner of locks, used by one thread at a time. Destroying it releases everything.
class Requester {
 public:
  /// Asked before each sleep. A wait ends when it throws, or has nothing left.
  using TimeLeft = std::function<Clock::duration()>;

  /// See Cells::take().
  explicit Requester(Cells& cells, bool use_reserve = false)
      : cells_{cells}, entries_{cells, use_reserve} {}

  /// Takes all or none, when no living owner holds one or is ahead in the queue for one.
  [[nodiscard]] bool acquire(std::span<const EntryKey> keys, const TimeLeft& time_left);
  void release(std::span<const EntryKey> keys) noexcept { entries_.release(keys); }
  [[nodiscard]] std::unique_ptr<LockBarrier> make_barrier();
  /// Notes the time, for others to see.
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
  [[nodiscard]] bool is_barrier(ObservedEntry entry) const noexcept;
  [[nodiscard]] bool should_wait_past_timeout(ObservedEntry barrier,
                                              Clock::duration overtime) const;
  bool skip_if_stopped(ObservedEntry blocking);
  bool sleep_on(ObservedEntry blocking, std::span<const EntryKey> keys, Clock::duration left);

  Cells& cells_;
  OwnerEntries entries_;
  std::size_t conflict_count_ = 0;              // How many were last seen.
  std::vector<std::uint64_t> skipped_tickets_;  // The tickets of waiters that were found stopped.
  bool has_barriers_ = false;
  std::atomic<std::uint64_t> overdue_ticket_{0};  // See Barrier.
};

/// Whether a waiter has kept its place in the queue, by looking again when it said that it would.
[[nodiscard]] bool has_current_ticket(const OwnerCell& waiter) noexcept;

}  // namespace caret::storage::locks
