// The rules of locks: who may take one, and who waits behind whom.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <vector>

#include "storage/locks/marks.hpp"

namespace caret::storage::locks {

using Clock = std::chrono::steady_clock;

/// One owner of locks, used by one thread at a time. Destroying it releases everything.
class Claimant {
 public:
  /// Asked before each sleep. A wait ends when it throws, or has nothing left.
  using TimeLeft = std::function<Clock::duration()>;

  /// See Cells::take().
  explicit Claimant(Cells& cells, bool vital = false) : cells_{cells}, marks_{cells, vital} {}

  /// Takes all or none, when no living owner holds one or is ahead in the queue for one.
  [[nodiscard]] bool take(std::span<const Step> steps, const TimeLeft& time_left);
  void release(std::span<const Step> steps) noexcept { marks_.let_go(steps); }
  [[nodiscard]] std::unique_ptr<LockBarrier> make_barrier();
  /// Notes the time, for others to see.
  void stamp() const noexcept;

 private:
  using Rivals = boost::container::small_vector<Sighting, 8>;

  [[nodiscard]] bool try_take(std::span<const Step> steps);
  template <class Test>
  [[nodiscard]] bool any_rival(std::span<const Step> steps, Test test) const;
  bool queue_and_take(std::span<const Step> steps, const TimeLeft& time_left);
  bool wait_and_take(std::span<const Step> steps, const TimeLeft& time_left);
  void find_rivals(Index owner, const Step& step, Rivals& rivals) const;
  [[nodiscard]] bool counts(Sighting rival) const;
  [[nodiscard]] bool waits_for_us(Index waiter, std::vector<Index>& cleared) const;
  [[nodiscard]] std::optional<Sighting> find_obstacle(std::span<const Step> steps);
  [[nodiscard]] bool is_barrier(Sighting mark) const noexcept;
  [[nodiscard]] bool will_lift_soon(Sighting barrier, Clock::duration overtime) const;
  bool pass_if_stopped(Sighting obstacle);
  bool sleep_behind(Sighting obstacle, std::span<const Step> steps, Clock::duration left);

  Cells& cells_;
  Marks marks_;
  std::size_t rivals_ = 0;             // How many were last seen.
  std::vector<std::uint64_t> passed_;  // The tickets of waiters that were found stopped.
  bool has_barriers_ = false;
  std::atomic<std::uint64_t> overdue_{0};  // See Barrier.
};

/// Whether a waiter has kept its place in the queue, by looking again when it said that it would.
[[nodiscard]] bool is_punctual(const Owner& waiter) noexcept;

}  // namespace caret::storage::locks
