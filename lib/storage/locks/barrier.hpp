#pragma once

#include <atomic>
#include <boost/container/flat_set.hpp>
#include <utility>

#include "storage/locks/entries.hpp"

namespace caret::storage::locks {

/// Keeps released locks unavailable to others until the holder's deferred writes commit. It is a
/// separate owner that holds entries without names, so lock listings do not show them. Release 1.1
/// treats them as ordinary locks, and waits for them.
class Barrier final : public LockBarrier {
 public:
  /// `locker` is the owner whose unlocks this barrier protects. All of that owner's barriers share
  /// `overdue_ticket`. A waiter whose ticket is at most that number is *overdue*: it was already
  /// queued when an earlier barrier was lifted, and new barriers must not starve it.
  Barrier(CellTable& cells, CellIndex locker, std::atomic<std::uint64_t>& overdue_ticket)
      : cells_{cells},
        entries_{cells, /*use_reserve=*/false, locker},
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

  CellTable& cells_;
  OwnerEntries entries_;
  CellIndex locker_;
  std::atomic<std::uint64_t>& overdue_ticket_;
  boost::container::flat_set<std::pair<std::uint64_t, EntryMode>> held_keys_;
  EntryKeys keys_;  // Scratch space for add().
};

}  // namespace caret::storage::locks
