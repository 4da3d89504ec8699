#pragma once

#include <cstdint>
#include <set>
#include <string_view>

#include "storage/memory/memory_store.hpp"

namespace caret::storage {

/// Hides the keys beneath a patch from `low` up to, not including, `high`.
struct RangeTombstone {
  std::string_view low;
  std::string_view high;

  // A cache for the cursor: the base has no visible key from `skip_low` up to `skip_high`.
  mutable std::string_view skip_low{};
  mutable std::string_view skip_high{};
  mutable std::uint64_t skip_epoch = 0;

  friend bool operator<(const RangeTombstone& a, const RangeTombstone& b) noexcept {
    return detail::less(a.low, b.low);
  }
};

/// Uncommitted changes to one table, and a cursor on the table with those changes applied.
/// Another thread may use the const functions while the cursor moves.
class CARET_API Patch final : public Cursor {
 public:
  /// They neither overlap nor touch, and never hide the patch's own puts.
  using Tombstones = std::pmr::set<RangeTombstone>;

  Patch() : arena_{own_arena_} {}
  explicit Patch(Arena& arena) : arena_{arena} {}

  void put(std::string_view key, std::string_view value) {
    leave();
    puts_.put(key, value);
  }
  void erase_range(std::string_view low, std::string_view high);
  /// Adds the changes that `later` makes from `low` up to `high`. Each takes one from `budget`; if
  /// that runs out, it stops and returns false.
  bool append(const Patch& later, std::string_view low, std::string_view high, std::size_t& budget);
  void append(const Patch& later);
  /// Its memory stays taken until the arena is reset.
  void clear() noexcept;

  [[nodiscard]] bool empty() const noexcept { return puts_.empty() && tombstones_.empty(); }
  [[nodiscard]] bool erases_table() const noexcept;
  [[nodiscard]] const MemoryTable& puts() const noexcept { return puts_; }
  [[nodiscard]] const Tombstones& tombstones() const noexcept { return tombstones_; }
  /// The first whose `high` is at least `key`.
  [[nodiscard]] Tombstones::const_iterator first_tombstone_reaching(std::string_view key) const;

  /// Lays the patch over `base`, which must last as long as the cursor is used. Two bases with the
  /// same `version` must have the same keys; 0 promises nothing.
  Cursor& over(Cursor& base, std::uint64_t version) noexcept {
    if (version == 0 || version != base_version_) ++skip_epoch_;
    base_version_ = version;
    base_ = &base;
    leave();
    return *this;
  }

  bool next() override;
  bool previous() override;
  void confine(std::string_view low, std::string_view high) override { base_->confine(low, high); }

 private:
  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override;
  bool locate(std::string_view key) override;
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
  detail::KeyBuffer from_;  // The key that a step starts at.
};

}  // namespace caret::storage
