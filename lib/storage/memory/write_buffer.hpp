// Buffers for uncommitted writes. Transactions and deferred writes use them on every engine.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "storage/core/counter_set.hpp"
#include "storage/memory/patch.hpp"

namespace caret::storage {

/// Changes to any number of tables, which are applied together.
class CARET_API WriteBatch {
 public:
  /// The patches by table, with the catalog's first. Some may be empty.
  [[nodiscard]] const std::map<Table, Patch>& patches() const noexcept { return patches_; }
  /// Returns null if the table is unchanged.
  [[nodiscard]] const Patch* find(Table table) const noexcept;
  Patch& patch(Table table) { return patches_.try_emplace(table, arena_).first->second; }
  [[nodiscard]] CounterSet& counters() noexcept { return counters_; }
  [[nodiscard]] const CounterSet& counters() const noexcept { return counters_; }

  /// Returns a cursor on `base` with this batch applied; see Patch::over().
  Cursor& over(Table table, Cursor& base, std::uint64_t version) noexcept {
    if (empty()) return base;
    const auto found = patches_.find(table);
    return found == patches_.end() ? base : found->second.over(base, version);
  }

  void append(const WriteBatch& later);
  /// Removes all changes, but keeps up to `keep_bytes` bytes of memory for reuse.
  void clear(std::size_t keep_bytes) noexcept;

  [[nodiscard]] bool empty() const noexcept { return arena_.used() == 0; }
  [[nodiscard]] std::size_t bytes() const noexcept { return arena_.used(); }
  /// How much of bytes() is occupied by values that have since been replaced or erased.
  [[nodiscard]] std::size_t garbage() const noexcept { return arena_.discarded(); }

 private:
  Arena arena_;
  std::map<Table, Patch> patches_;
  CounterSet counters_;
};

/// A stack of batches, with one level for each nested transaction. Writes go to the innermost
/// level, and reads see all of them.
class CARET_API WriteBuffer {
 public:
  using Level = std::unique_ptr<WriteBatch>;

  WriteBuffer() { push(); }

  /// The levels, from outermost to innermost. There is always at least one.
  [[nodiscard]] const std::vector<Level>& levels() const noexcept { return levels_; }
  [[nodiscard]] WriteBatch& outermost() const noexcept { return *levels_.front(); }
  [[nodiscard]] WriteBatch& innermost() const noexcept { return *levels_.back(); }
  [[nodiscard]] bool nested() const noexcept { return levels_.size() > 1; }
  [[nodiscard]] std::size_t bytes() const noexcept;

  void put(Table table, std::string_view key, std::string_view value) {
    compact_if_wasteful();
    innermost().patch(table).put(key, value);
  }
  void erase_range(Table table, std::string_view low, std::string_view high) {
    compact_if_wasteful();
    innermost().patch(table).erase_range(low, high);
  }
  Cursor& over(Table table, Cursor& base, std::uint64_t version) noexcept {
    Cursor* top = &base;
    for (const Level& level : levels_) top = &level->over(table, *top, version);
    return *top;
  }

  void push();
  /// Both end the innermost level, which must not be the outermost. If commit() throws, some of
  /// that level's writes may already have been applied to its parent.
  void commit();
  void rollback() noexcept;

  /// Swaps in an empty outermost level and returns the old one, whose writes the caller must make
  /// visible through the base.
  Level exchange_outermost(Level empty) noexcept;
  /// Moves all levels except the outermost into a new buffer.
  WriteBuffer take_inner_levels();

 private:
  /// Only the outermost level is ever spilled to the engine, so repeated overwrites could make an
  /// inner level grow without limit. This rebuilds the innermost level once it is mostly garbage.
  void compact_if_wasteful() {
    constexpr std::size_t garbage_allowance = std::size_t{4} << 20U;
    if (nested() && innermost().garbage() > garbage_allowance + innermost().bytes() / 2)
        [[unlikely]]
      compact();
  }
  void compact();

  std::vector<Level> levels_;
  Level spare_;  // Reused by push(), so that a loop of small transactions allocates nothing.
};

}  // namespace caret::storage
