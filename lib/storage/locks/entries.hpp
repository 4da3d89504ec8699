// A claim leaves a *mark* on its name and on each ancestor, so a conflict is found in one look-up
// for each level. Two names with one hash could only make someone wait.
#pragma once

#include <boost/container/small_vector.hpp>
#include <optional>
#include <string>

#include "storage/core/locker.hpp"
#include "storage/locks/cells.hpp"

namespace caret::storage::locks {

struct EntryKey {
  std::uint64_t hash;
  EntryMode mode;
  std::string_view name;  ///< Empty for an ancestor.
};
using EntryKeys = boost::container::small_vector<EntryKey, 16>;

/// Adds the steps of a claim.
void append_entry_keys(const Cells& cells, const Claim& claim, EntryKeys& keys);

[[nodiscard]] constexpr bool modes_conflict(EntryMode a, EntryMode b) noexcept {
  const auto excludes = [](EntryMode one, EntryMode other) {
    return one == EntryMode::exclusive ||
           (one == EntryMode::intent_exclusive && other == EntryMode::shared);
  };
  return excludes(a, b) || excludes(b, a);
}

/// A mark as it was seen.
struct ObservedEntry {
  CellIndex index = 0;
  CellState state;
};

[[nodiscard]] inline bool is_pending(ObservedEntry entry) noexcept {
  return entry.state.kind() == CellState::Kind::pending;
}

/// Calls `visit(Sighting)` for each mark with this hash.
template <class Callback>
[[gnu::always_inline]] inline void for_each_entry(const Cells& cells, std::uint64_t hash,
                                                  Callback callback) {
  cells.for_each_candidate(hash, [&](CellIndex index) {
    const CellState state = cells.at(index).state;
    if (state.tag() == (hash & CellState::tag_mask) && state.is_entry())
      callback(ObservedEntry{index, state});
  });
}

/// Nothing if the mark has no name, or is no longer there.
std::optional<std::string> read_name(const Cells& cells, ObservedEntry entry);

/// One owner, and its marks. Each change is whole or, if there is no room, not made.
class OwnerEntries {
 public:
  /// See Cells::take(). A barrier names the `locker` that it works for.
  OwnerEntries(Cells& cells, bool use_reserve, CellIndex locker = 0);
  OwnerEntries(const OwnerEntries&) = delete;
  OwnerEntries& operator=(const OwnerEntries&) = delete;
  ~OwnerEntries() { cells_.remove_owner(index_, holds_any()); }

  [[nodiscard]] CellIndex index() const noexcept { return index_; }
  [[nodiscard]] OwnerCell& owner() const noexcept { return cells_.at<OwnerCell>(index_); }
  [[nodiscard]] bool holds_any() const noexcept { return held_ > 0; }

  void hold(std::span<const EntryKey> keys);
  /// Wakes those who sleep behind them.
  void release(std::span<const EntryKey> keys) noexcept;
  /// Joins the queue.
  void enqueue(std::span<const EntryKey> keys);
  /// Leaves it, if it is in it.
  void dequeue() noexcept;
  void wake_waiters(const EntryKey& key) const noexcept;

 private:
  [[nodiscard]] CellState state_for(CellState::Kind kind, const EntryKey& key) const noexcept {
    return {kind, index_, key.hash & CellState::tag_mask, key.mode};
  }
  [[nodiscard]] CellIndex find(CellState state, const EntryKey& key) const noexcept;
  CellIndex insert(CellState state, const EntryKey& key);
  void remove(CellIndex entry) noexcept;
  void store_name(EntryCell& entry, const EntryKey& key);

  Cells& cells_;
  bool use_reserve_;
  CellIndex index_;
  std::size_t held_ = 0;
};

}  // namespace caret::storage::locks
