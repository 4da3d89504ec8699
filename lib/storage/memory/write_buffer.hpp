// Uncommitted writes, for transactions and deferred writes on every engine.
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
  /// The catalog's comes first. Some may be empty.
  [[nodiscard]] const std::map<Table, Patch>& patches() const noexcept { return patches_; }
  /// Null if the table is unchanged.
  [[nodiscard]] const Patch* find(Table table) const noexcept;
  Patch& patch(Table table) { return patches_.try_emplace(table, arena_).first->second; }
  [[nodiscard]] CounterSet& counters() noexcept { return counters_; }
  [[nodiscard]] const CounterSet& counters() const noexcept { return counters_; }

  /// `base` with this batch applied; see Patch::over().
  Cursor& over(Table table, Cursor& base, std::uint64_t version) noexcept {
    if (empty()) return base;
    const auto found = patches_.find(table);
    return found == patches_.end() ? base : found->second.over(base, version);
  }

  void append(const WriteBatch& later);
  /// Keeps up to `keep_bytes` bytes of memory for the next writes.
  void clear(std::size_t keep_bytes) noexcept;

  [[nodiscard]] bool empty() const noexcept { return arena_.used() == 0; }
  [[nodiscard]] std::size_t bytes() const noexcept { return arena_.used(); }
  /// Of those, the ones that hold values which were replaced or erased.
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

  /// From the outermost to the innermost. There is at least one.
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
  /// Both end the innermost level, which must not be the outermost. If commit() throws, the level
  /// beneath may have some of its writes.
  void commit();
  void rollback() noexcept;

  /// Replaces the outermost level with an empty one, after its writes have gone to the base.
  Level exchange_outermost(Level empty) noexcept;
  /// Moves out all levels but the outermost.
  WriteBuffer take_inner_levels();

 private:
  /// Only the outermost level is ever written out. Others could grow without limit by overwriting.
  void compact_if_wasteful() {
    constexpr std::size_t garbage_allowance = std::size_t{4} << 20U;
    if (nested() && innermost().garbage() > garbage_allowance + innermost().bytes() / 2)
        [[unlikely]]
      compact();
  }
  void compact();

  std::vector<Level> levels_;
  Level spare_;  // So that a loop of small transactions allocates nothing.
};

}  // namespace caret::storage
