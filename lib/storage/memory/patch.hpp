#pragma once

#include <cstdint>
#include <set>
#include <string_view>

#include "storage/memory/memory_store.hpp"

namespace caret::storage {

/// A range deletion. It hides the base table's keys from `low` up to, but not including, `high`.
struct RangeTombstone {
  std::string_view low;
  std::string_view high;

  // A cache for Patch::skip_erased(): the base has no visible key from `skip_low` up to
  // `skip_high`. It is valid only while `skip_epoch` equals the patch's.
  mutable std::string_view skip_low{};
  mutable std::string_view skip_high{};
  mutable std::uint64_t skip_epoch = 0;

  friend bool operator<(const RangeTombstone& a, const RangeTombstone& b) noexcept {
    return detail::less(a.low, b.low);
  }
};

/// Uncommitted changes to one table. A patch is also a cursor that shows a base table with those
/// changes applied. Another thread may call the const functions while the cursor moves.
class CARET_API Patch final : public Cursor {
 public:
  /// Tombstones never overlap or touch each other, and never hide the patch's own puts.
  using Tombstones = std::pmr::set<RangeTombstone>;

  Patch() : arena_{own_arena_} {}
  explicit Patch(Arena& arena) : arena_{arena} {}

  void put(std::string_view key, std::string_view value) {
    invalidate();
    puts_.put(key, value);
  }
  void erase_range(std::string_view low, std::string_view high);
  /// Applies the changes that `later` makes from `low` up to `high`. Each change decrements
  /// `budget`. If the budget runs out first, it stops and returns false.
  bool append(const Patch& later, std::string_view low, std::string_view high, std::size_t& budget);
  void append(const Patch& later);
  /// Removes all changes. Their memory is not reclaimed until the arena is reset.
  void clear() noexcept;

  [[nodiscard]] bool empty() const noexcept { return puts_.empty() && tombstones_.empty(); }
  [[nodiscard]] bool erases_table() const noexcept;
  [[nodiscard]] const MemoryTable& puts() const noexcept { return puts_; }
  [[nodiscard]] const Tombstones& tombstones() const noexcept { return tombstones_; }
  /// Returns the first tombstone whose `high` is at least `key`.
  [[nodiscard]] Tombstones::const_iterator first_tombstone_reaching(std::string_view key) const;

  /// Returns a cursor on `base` with the patch applied. `base` must outlive the use of that cursor.
  /// Two bases with the same `version` must have the same keys. Version 0 means unknown.
  Cursor& over(Cursor& base, std::uint64_t version) noexcept {
    if (version == 0 || version != base_version_) ++skip_epoch_;
    base_version_ = version;
    base_ = &base;
    invalidate();
    return *this;
  }

  bool next() override;
  bool previous() override;
  void set_bounds(std::string_view low, std::string_view high) override {
    base_->set_bounds(low, high);
  }

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool find_exact(std::string_view key) override;
  std::string_view fetch_value() override { return base_->value(); }
  bool land_on_nearer(bool forward);
  void skip_erased(bool forward);
  [[nodiscard]] const RangeTombstone* tombstone_at(std::string_view key) const;
  std::string_view copy(std::string_view bytes);

  Arena own_arena_;
  Arena& arena_;
  MemoryTable puts_{&arena_};
  Tombstones tombstones_{&arena_};
  Cursor* base_ = nullptr;
  std::uint64_t base_version_ = 0;
  std::uint64_t skip_epoch_ = 1;
  detail::KeyBuffer from_;  // A copy of the key that next() or previous() starts from.
};

}  // namespace caret::storage
