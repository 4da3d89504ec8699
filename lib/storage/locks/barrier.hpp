#pragma once

#include <atomic>
#include <boost/container/flat_set.hpp>
#include <utility>

#include "storage/locks/entries.hpp"

namespace caret::storage::locks {

/// A LockBarrier is an owner in the lock table that holds marks without names. Release 1.1 takes
/// them for locks and waits, and no list of locks shows them.
class Barrier final : public LockBarrier {
 public:
  /// `locker` is the owner that it works for. `overdue` is shared by that owner's barriers: waiters
  /// with a ticket up to that have waited for one of them already.
  Barrier(Cells& cells, CellIndex locker, std::atomic<std::uint64_t>& overdue_ticket)
      : cells_{cells},
        entries_{cells, false, locker},
        locker_{locker},
        overdue_ticket_{overdue_ticket} {}
  ~Barrier() override;

  bool add(const Claim& claim) override;
  [[nodiscard]] bool contended() const override;

 private:
  void hold(const EntryKey& key);
  template <class Predicate>
  [[nodiscard]] bool any_conflict(const EntryKey& key, Predicate matches) const;
  [[nodiscard]] bool is_overdue(ObservedEntry request) const;
  [[nodiscard]] CellIndex blocking_locker(ObservedEntry request) const;
  [[nodiscard]] bool waits_for_us(ObservedEntry entry) const;

  Cells& cells_;
  OwnerEntries entries_;
  CellIndex locker_;
  std::atomic<std::uint64_t>& overdue_ticket_;
  boost::container::flat_set<std::pair<std::uint64_t, EntryMode>> held_keys_;
  EntryKeys keys_;
};

}  // namespace caret::storage::locks
