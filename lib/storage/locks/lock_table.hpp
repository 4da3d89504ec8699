// Who holds and who wants which locks on one database. It lives in shared memory.
//
// A claim leaves a *mark* on its name and on each ancestor, so a conflict is found in one look-up
// for each level. Marks are found by a 64-bit hash; a collision could only make someone wait.
//
// Every mark belongs to one owner, and only that owner changes what it says. So whatever a killed
// process has left half done, the others' marks are right, and sweep() rebuilds the rest from them.
#pragma once

#include <pthread.h>

#include <array>
#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <span>
#include <vector>

#include "storage/core/locker.hpp"
#include "storage/locks/pool.hpp"
#include "system/shared_memory.hpp"

namespace caret::storage::locks {

/// All but sleep() need a Guard. Running out of room is Errc::max_locks, and changes nothing.
class LockTable {
 public:
  static const os::SharedMemory::Layout layout;

  class Guard {
   public:
    Guard(LockTable& table, const os::SharedMemory& memory);
    Guard(const Guard&) = delete;
    Guard& operator=(const Guard&) = delete;
    ~Guard() { pthread_mutex_unlock(&table_.mutex_); }

   private:
    LockTable& table_;
  };

  /// What a claim is to a name: a lock on it, or on a descendant.
  enum Role : std::uint8_t { shared, exclusive, above_shared, above_exclusive };
  struct Step {
    std::uint64_t hash;
    Role role;
    std::string_view name;  ///< Empty for an ancestor.
  };
  using Steps = boost::container::small_vector<Step, 16>;
  /// Adds the steps of a claim. It needs no Guard.
  void trace(const Claim& claim, Steps& steps) const;

  Index add_owner(const os::SharedMemory& memory);
  void remove_owner(Index owner, const os::SharedMemory& memory) noexcept;

  /// Takes the locks unless a living owner holds one, or is ahead in the queue for one.
  bool try_take(Index owner, const Steps& steps, const os::SharedMemory& memory);
  void release(Index owner, const Steps& steps) noexcept;
  /// Joins the queue after try_take() has failed. A later success, or give_up(), leaves it.
  void enqueue(Index owner, const Steps& steps, const os::SharedMemory& memory);
  void give_up(Index owner, const Steps& steps) noexcept;
  /// Returns when it is worth trying again, or sooner.
  void sleep(Index owner, std::chrono::nanoseconds longest) noexcept;

  /// Grows whenever locks are taken from the dead.
  [[nodiscard]] std::uint64_t deaths() const noexcept { return deaths_; }
  /// Holders, then waiters in their order.
  std::vector<LockState> list(const os::SharedMemory& memory);

 private:
  struct Owner {
    std::uint64_t owner;   // os::SharedMemory::member()
    std::uint64_t ticket;  // Its place in the queue, or 0.
    std::int64_t process;
    Index next;
    Index wanted;         // The first of the marks of what it waits for.
    Index blocker;        // Whom it sleeps behind.
    std::uint32_t woken;  // A futex.
    std::uint32_t steps_held;
    std::uint32_t patrol_ms;
  };
  struct Mark {
    std::uint64_t hash;
    Index owner;
    Index next;  // In its bucket.
    Index next_wanted;
    Index name;
    std::array<std::uint32_t, 4> counts;  // By Role.
    bool wanted;

    [[nodiscard]] bool clashes(Role role) const noexcept;
  };
  struct Text {
    Index owner;
    Index next;
    std::uint8_t size;
    std::array<char, 55> bytes;
  };
  using Rivals = boost::container::small_vector<Index, 8>;

  Index& bucket(std::uint64_t hash) noexcept { return buckets_[hash % buckets_.size()]; }
  Index& link_to(Index owner, std::uint64_t hash, bool wanted) noexcept;
  void make_room(const Steps& steps, const os::SharedMemory& memory);
  void add(Index owner, const Step& step, bool wanted) noexcept;
  void remove(Index owner, const Step& step, bool wanted) noexcept;
  void leave_queue(Index owner, const Steps& steps) noexcept;
  Index store_name(Index owner, std::string_view name) noexcept;
  std::string load_name(Index chain);

  void find_rivals(Index owner, std::uint64_t hash, Role role, Rivals& rivals);
  Index find_blocker(Index owner, const Steps& steps);
  template <class Visit>
  void each_wish(Visit visit);
  bool is_awaited(Index holder);
  std::vector<bool> stuck_behind(Index holder);
  void wake(Index owner) noexcept;
  void wake_behind(Index owner, const Steps& steps) noexcept;
  void sweep(const os::SharedMemory& memory) noexcept;

  pthread_mutex_t mutex_;
  std::uint64_t seed_;
  std::uint64_t tickets_;
  std::uint64_t deaths_;
  Index waiters_;
  std::array<Index, 1U << 17U> buckets_;
  Pool<Owner, 1U << 15U> owners_;
  Pool<Mark, 1U << 19U> marks_;
  Pool<Text, 1U << 18U> texts_;
};

}  // namespace caret::storage::locks
