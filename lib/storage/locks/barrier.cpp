#include "storage/locks/barrier.hpp"

#include <algorithm>
#include <caret/error.hpp>

#include "storage/locks/requester.hpp"

namespace caret::storage::locks {
namespace {

// Once a barrier has max_exact_entries, it covers whole globals instead of single names, because an
// entry for every name would grow the lock table and slow down every process.
constexpr std::size_t max_exact_entries = 64;
constexpr std::size_t max_barrier_entries = 4096;

}  // namespace

Barrier::~Barrier() {
  overdue_ticket_ = cells_.last_ticket();
  for (const auto& [hash, mode] : held_keys_) {
    const EntryKey key{.hash = hash, .mode = mode};
    entries_.release({&key, 1});
  }
}

/// Whether `matches` is true for any entry that conflicts with `key`, apart from the entries of our
/// Locker and its barriers.
template <class Predicate>
bool Barrier::any_conflict(const EntryKey& key, Predicate matches) const {
  bool found = false;
  for_each_entry(cells_, key.hash, [&](ObservedEntry entry) {
    if (found || !modes_conflict(entry.state.mode(), key.mode)) return;
    found = !cells_.belongs_to(entry.state.owner(), locker_) && matches(entry);
  });
  return found;
}

bool Barrier::add(const Claim& claim) try {
  // The barrier is exclusive even for a shared lock, whose next holder must also see the writes.
  keys_.clear();
  append_entry_keys(cells_, {.name = claim.name, .ancestors = claim.ancestors, .shared = false},
                    keys_);
  const EntryKey root_key{.hash = keys_.front().hash, .mode = EntryMode::exclusive};
  if (!held_keys_.contains({root_key.hash, root_key.mode})) {
    const auto would_starve = [this](ObservedEntry entry) {
      return waits_for_us(entry) && is_overdue(entry) && blocking_locker(entry) == 0;
    };
    if (held_keys_.size() < max_exact_entries) {
      for (const EntryKey& key : keys_) hold({.hash = key.hash, .mode = key.mode});
    } else if (held_keys_.size() < max_barrier_entries && !any_conflict(root_key, would_starve)) {
      hold(root_key);
    } else {
      return false;
    }
  }
  // The caller must still commit before it unlocks in two cases:
  // - An overdue waiter is waiting for this name.
  // - Another owner has a held entry that conflicts with the claim, which means that it is inside
  //   Requester::try_acquire(). Its scan could miss both the barrier, which was added after the
  //   scan began, and the lock, which is about to be released.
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

/// Returns the Locker that a request's owner is sleeping on. Returns 0 if it is sleeping on a
/// barrier, or on an owner that no longer exists.
CellIndex Barrier::blocking_locker(ObservedEntry request) const {
  const CellIndex blocker = cells_.at<OwnerCell>(request.state.owner()).blocker;
  const CellState state = cells_.at(blocker).state;
  const bool is_locker =
      blocker != 0 && state.kind() == CellState::Kind::owner && state.owner() == 0;
  return is_locker ? blocker : 0;
}

/// Whether `entry` is a pending request that our commit could unblock. A waiter that is blocked by
/// another Locker would gain nothing from the commit.
bool Barrier::waits_for_us(ObservedEntry entry) const {
  if (!is_pending(entry) || !has_current_ticket(cells_.at<OwnerCell>(entry.state.owner())))
    return false;
  const CellIndex blocker = blocking_locker(entry);
  return blocker == 0 || blocker == locker_;
}

bool Barrier::contended() const {
  return std::ranges::any_of(held_keys_, [this](const auto& held) {
    return any_conflict({.hash = held.first, .mode = held.second},
                        [this](ObservedEntry entry) { return waits_for_us(entry); });
  });
}

}  // namespace caret::storage::locks
