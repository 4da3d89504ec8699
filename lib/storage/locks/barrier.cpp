#include "storage/locks/barrier.hpp"

#include <algorithm>
#include <caret/error.hpp>

#include "storage/locks/requester.hpp"

namespace caret::storage::locks {
namespace {

// Beyond this many marks, a barrier covers whole globals. A mark for each name would grow the lock
// table, and slow every process down.
constexpr std::size_t max_exact_entries = 64;
constexpr std::size_t max_barrier_entries = 4096;

}  // namespace

Barrier::~Barrier() {
  overdue_ticket_ = cells_.last_ticket();
  for (const auto& [hash, mode] : held_keys_) {
    const EntryKey key{hash, mode, {}};
    entries_.release({&key, 1});
  }
}

template <class Predicate>
bool Barrier::any_conflict(const EntryKey& key, Predicate matches) const {
  bool found = false;
  for_each_entry(cells_, key.hash, [&](ObservedEntry entry) {
    found = found || (modes_conflict(entry.state.mode(), key.mode) &&
                      !cells_.belongs_to(entry.state.owner(), locker_) && matches(entry));
  });
  return found;
}

bool Barrier::add(const Claim& claim) try {
  // Even a shared lock's next holder must see the writes, so the barrier is always exclusive.
  keys_.clear();
  append_entry_keys(cells_, {claim.name, claim.ancestors, false}, keys_);
  const EntryKey root_key{keys_.front().hash, EntryMode::exclusive, {}};
  if (!held_keys_.contains({root_key.hash, root_key.mode})) {
    const auto would_starve = [this](ObservedEntry entry) {
      return waits_for_us(entry) && is_overdue(entry) && blocking_locker(entry) == 0;
    };
    if (held_keys_.size() < max_exact_entries) {
      for (const EntryKey& key : keys_) hold({key.hash, key.mode, {}});
    } else if (held_keys_.size() < max_barrier_entries && !any_conflict(root_key, would_starve)) {
      hold(root_key);
    } else {
      return false;
    }
  }
  // A rival whose held mark conflicts with the claim is in Claimant::try_take(). It could miss the
  // barrier, which came after it began to look, and then miss the lock, which is about to go.
  return std::ranges::none_of(keys_, [&](const EntryKey& key) {
    const EntryMode as_shared = key.name.empty() ? EntryMode::intent_shared : EntryMode::shared;
    return any_conflict(key, [&](ObservedEntry entry) {
      if (is_pending(entry)) return is_overdue(entry) && waits_for_us(entry);
      return !claim.shared || modes_conflict(entry.state.mode(), as_shared);
    });
  });
} catch (const Error&) {  // The lock table is full.
  return false;
}

void Barrier::hold(const EntryKey& key) {
  if (held_keys_.contains({key.hash, key.mode})) return;
  entries_.hold({&key, 1});
  held_keys_.emplace(key.hash, key.mode);
}

bool Barrier::is_overdue(ObservedEntry request) const {
  return cells_.at<OwnerCell>(request.state.owner()).ticket <= overdue_ticket_;
}

/// The Locker that a waiter sleeps behind, or 0 if that is a barrier or has gone.
CellIndex Barrier::blocking_locker(ObservedEntry request) const {
  const CellIndex blocker = cells_.at<OwnerCell>(request.state.owner()).blocker;
  const CellState state = cells_.at(blocker).state;
  return blocker != 0 && state.kind() == CellState::Kind::owner && state.owner() == 0 ? blocker : 0;
}

/// One who waits for somebody else gains nothing from our commit.
bool Barrier::waits_for_us(ObservedEntry entry) const {
  if (!is_pending(entry) || !has_current_ticket(cells_.at<OwnerCell>(entry.state.owner())))
    return false;
  const CellIndex blocker = blocking_locker(entry);
  return blocker == 0 || blocker == locker_;
}

bool Barrier::contended() const {
  return std::ranges::any_of(held_keys_, [this](const auto& held) {
    return any_conflict({held.first, held.second, {}},
                        [this](ObservedEntry entry) { return waits_for_us(entry); });
  });
}

}  // namespace caret::storage::locks
