// How locks are stored in cells. A claim adds one *entry* for its name and an intention entry for
// each ancestor, so finding a conflict takes one hash lookup for each level of the name. Entries
// are compared by hash only: a collision can cause a needless wait, but cannot hide a conflict.
#pragma once

#include <boost/container/small_vector.hpp>
#include <optional>
#include <string>

#include "storage/core/locker.hpp"
#include "storage/locks/cells.hpp"

namespace caret::storage::locks {

/// Identifies the entry for one level of a claim.
struct EntryKey {
  std::uint64_t hash;
  EntryMode mode;
  /// Stored only so that locks can be listed. It is empty for an ancestor, a barrier and the
  /// writer lock.
  std::string_view name{};
};
using EntryKeys = boost::container::small_vector<EntryKey, 16>;

/// Appends a key for each of the claim's ancestors, outermost first, and then one for its name.
void append_entry_keys(const CellTable& cells, const Claim& claim, EntryKeys& keys);

[[nodiscard]] constexpr bool modes_conflict(EntryMode a, EntryMode b) noexcept {
  const auto excludes = [](EntryMode one, EntryMode other) {
    return one == EntryMode::exclusive ||
           (one == EntryMode::intent_exclusive && other == EntryMode::shared);
  };
  return excludes(a, b) || excludes(b, a);
}

/// An entry's index and its state when it was read. Another process may free the cell at any time.
struct ObservedEntry {
  CellIndex index = 0;
  CellState state;
};

[[nodiscard]] inline bool is_pending(ObservedEntry entry) noexcept {
  return entry.state.kind() == CellState::Kind::pending;
}

/// Calls `callback(ObservedEntry)` for each entry with this hash, whether held or pending.
template <class Callback>
[[gnu::always_inline]] inline void for_each_entry(const CellTable& cells, std::uint64_t hash,
                                                  Callback callback) {
  cells.for_each_candidate(hash, [&](CellIndex index) {
    const CellState state = cells.at(index).state;
    if (state.tag() == (hash & CellState::tag_mask) && state.is_entry())
      callback(ObservedEntry{index, state});
  });
}

/// Returns nullopt if the entry has no name or has been freed since it was observed.
std::optional<std::string> read_name(const CellTable& cells, ObservedEntry entry);

/// Owns an OwnerCell and the entries that belong to it. It adds and removes entries without
/// checking for conflicts, which is the job of Requester.
class OwnerEntries {
 public:
  /// For `use_reserve`, see CellTable::allocate(). A barrier passes its Requester's index as
  /// `locker`.
  OwnerEntries(CellTable& cells, bool use_reserve, CellIndex locker = 0);
  OwnerEntries(const OwnerEntries&) = delete;
  OwnerEntries& operator=(const OwnerEntries&) = delete;
  ~OwnerEntries() { cells_.remove_owner(index_, holds_any()); }

  [[nodiscard]] CellIndex index() const noexcept { return index_; }
  [[nodiscard]] OwnerCell& owner() const noexcept { return cells_.at<OwnerCell>(index_); }
  [[nodiscard]] bool holds_any() const noexcept { return held_ > 0; }

  /// Adds a held entry for each key. If the table is full, it throws and adds none.
  void hold(std::span<const EntryKey> keys);
  /// Undoes hold(), and wakes the waiters that each removed entry was blocking.
  void release(std::span<const EntryKey> keys) noexcept;
  /// Takes a ticket and adds a pending entry for each key. Call dequeue() even if this throws.
  void enqueue(std::span<const EntryKey> keys);
  /// Removes the owner's pending entries and its ticket, if it has any.
  void dequeue() noexcept;
  /// Wakes each waiter that is sleeping on this owner and whose request conflicts with `key`.
  void wake_waiters(const EntryKey& key) const noexcept;

 private:
  [[nodiscard]] CellState state_for(CellState::Kind kind, const EntryKey& key) const noexcept {
    return {kind, index_, key.hash & CellState::tag_mask, key.mode};
  }
  [[nodiscard]] CellIndex find(CellState state, const EntryKey& key) const noexcept;
  CellIndex insert(CellState state, const EntryKey& key);
  void remove(CellIndex entry) noexcept;
  void store_name(EntryCell& entry, const EntryKey& key);

  CellTable& cells_;
  bool use_reserve_;
  CellIndex index_;
  std::size_t held_ = 0;  // The sum of the counts of all held entries.
};

}  // namespace caret::storage::locks
