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

/// One Context's locks. It keeps their counts, so the engine hears only of the first lock and the
/// last unlock, and it decides when a release takes effect.
class HeldLocks {
 public:
  struct Request {
    const Ref* ref;
    LockMode mode;
  };
  /// What one lock() took, for a Lock to give back wherever the Context has moved since.
  struct AcquiredLocks {
    std::uint64_t epoch = 0;
    boost::container::small_vector<std::pair<LockName, LockMode>, 1> locks;
  };

  /// While it lives, a transaction's end releases nothing, so that a try can be taken back.
  class Checkpoint {
   public:
    explicit Checkpoint(HeldLocks& locks);
    Checkpoint(const Checkpoint&) = delete;
    Checkpoint& operator=(const Checkpoint&) = delete;
    ~Checkpoint();
    /// Gives each lock that is still held the count that it had.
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
  /// The outermost transaction has been committed or rolled back.
  void transaction_ended() noexcept;
  void close() noexcept;

 private:
  struct ModeState {
    int count;
    bool claimed;  // The engine holds it, perhaps only until the transaction ends.
  };
  struct Entry {
    LockName name;
    std::string requested_namespace;  // The namespace through which it was locked, if not its home.
    std::array<ModeState, 2> states;
    bool postponed = false;  // It is in postponed_.

    ModeState& state(LockMode mode) noexcept { return states[mode == LockMode::shared ? 1 : 0]; }
  };
  /// By Ref::key(), which an unlock can look up without consulting the catalog.
  using Entries = std::multimap<std::string_view, Entry>;
  using EntryIterator = Entries::iterator;
  using CountedLocks = boost::container::small_vector<std::pair<EntryIterator, LockMode>, 4>;

  void count_requests(std::span<const Request> requests, CountedLocks& counted);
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
  std::unique_ptr<storage::Locker> locker_;  // Made for the first lock.
  Entries entries_;
  Entries::node_type spare_node_;         // So that to lock and unlock in a loop allocates nothing.
  std::vector<EntryIterator> postponed_;  // Unlocked in the open transaction.
  bool has_checkpoint_ = false;
  std::uint64_t epoch_ = 0;  // Counts the times that everything was let go.
};

}  // namespace caret::detail
