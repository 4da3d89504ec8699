#pragma once

#include <array>
#include <boost/container/small_vector.hpp>
#include <caret/lock.hpp>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "globals/lock_name.hpp"
#include "storage/core/locker.hpp"

namespace caret::detail {

class Session;

/// The locks that one Context holds. This class keeps the lock counts, so the engine sees only the
/// first lock and the last unlock of each name. It also postpones releases inside a transaction
/// until the transaction ends.
class HeldLocks {
 public:
  struct Request {
    const Ref* ref;
    LockMode mode;
  };
  /// The locks that one lock() call acquired. A Lock object uses this to release the same locks
  /// even if the namespace or the mappings have changed since.
  struct AcquiredLocks {
    std::uint64_t epoch = 0;  ///< If epoch_ has changed since, the locks are already released.
    boost::container::small_vector<std::pair<LockName, LockMode>, 1> locks;
  };

  /// Records the lock counts before an attempt at a transaction, so that they can be restored for a
  /// retry. While it exists, the end of a transaction does not release any locks.
  class Checkpoint {
   public:
    explicit Checkpoint(HeldLocks& locks);
    Checkpoint(const Checkpoint&) = delete;
    Checkpoint& operator=(const Checkpoint&) = delete;
    ~Checkpoint();
    /// Restores the recorded count of each lock that is still held.
    void restore();

   private:
    HeldLocks& locks_;
    std::uint64_t epoch_ = locks_.epoch_;
    std::map<std::pair<std::string, std::string>, std::array<int, 2>> counts_;
  };

  explicit HeldLocks(Session& session) : session_{session} {}

  bool lock(std::span<const Request> requests, Timeout timeout, AcquiredLocks* acquired = nullptr);
  void unlock(const Ref& ref, LockMode mode, Release when);
  void unlock(const AcquiredLocks& acquired) noexcept;
  void unlock_all();
  /// Performs the postponed releases. Called after the outermost transaction commits or rolls back.
  void transaction_ended() noexcept;
  void close() noexcept;

 private:
  struct ModeState {
    int count;
    bool claimed;  // The engine holds the lock. The count is 0 if the release is postponed.
  };
  struct Entry {
    LockName name;
    // The namespace that it was locked in, if that is not its home.
    std::string requested_namespace;
    std::array<ModeState, 2> states;
    bool postponed = false;  // It is in postponed_.

    ModeState& state(LockMode mode) noexcept { return states[mode == LockMode::shared ? 1 : 0]; }
  };
  /// Indexed by Ref::key() without the namespace, so that an unlock can find its entry without
  /// reading the catalog.
  using Entries = std::multimap<std::string_view, Entry>;
  using EntryIterator = Entries::iterator;
  using CountedLocks = boost::container::small_vector<std::pair<EntryIterator, LockMode>, 4>;

  /// Increments the count of each requested lock, and appends it to `counted`.
  void count_requests(std::span<const Request> requests, CountedLocks& counted);
  /// Acquires from the engine the locks that it does not hold yet, all or none.
  bool claim(const CountedLocks& counted, Timeout timeout);
  EntryIterator find(std::string_view home, std::string_view key);
  EntryIterator find_as_requested(const Ref& ref, LockMode mode);
  EntryIterator add(std::string_view home, const Ref& ref);
  bool decrement(EntryIterator it, LockMode mode, Release when);
  void postpone(EntryIterator it);
  void prepare_release(Entry& entry, LockMode mode);
  void release_unused_modes(EntryIterator it) noexcept;
  void release(EntryIterator it, LockMode mode) noexcept;
  void release_claim(Entry& entry, LockMode mode) noexcept;
  void drop_if_unused(EntryIterator it) noexcept;
  void clear_if_lost() noexcept;
  void clear() noexcept;

  Session& session_;
  std::unique_ptr<storage::Locker> locker_;  // Created by the first lock.
  Entries entries_;
  Entries::node_type spare_node_;  // Reused, so that a loop of lock and unlock does not allocate.
  std::vector<EntryIterator> postponed_;  // The entries that were unlocked in the open transaction.
  bool has_checkpoint_ = false;
  std::uint64_t epoch_ = 0;  // Incremented whenever all locks are released or lost.
};

}  // namespace caret::detail
