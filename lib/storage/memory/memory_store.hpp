#pragma once

#include <caret/export.h>

#include <array>
#include <boost/container/map.hpp>
#include <span>
#include <vector>

#include "storage/core/store.hpp"
#include "storage/memory/arena.hpp"

namespace caret::storage {

/// An in-memory table, which is also its own cursor. It is a two-level tree: a sorted vector of
/// leaves, each of which is a short sorted array of records.
class CARET_API MemoryTable final : public Cursor {
  /// A record's header. The key follows it in memory, and then `value_capacity` bytes for the
  /// value.
  struct Record {
    std::uint32_t key_size;
    std::uint32_t value_size;
    std::uint32_t value_capacity;

    [[nodiscard]] char* bytes() noexcept { return reinterpret_cast<char*>(this + 1); }
    [[nodiscard]] std::string_view key() noexcept { return {bytes(), key_size}; }
    [[nodiscard]] std::string_view value() noexcept { return {bytes() + key_size, value_size}; }
  };
  /// A pointer to a record or a leaf. `head` caches the first eight bytes of the target's key, so
  /// that most comparisons need not follow the pointer.
  template <class Target>
  struct Slot {
    std::uint64_t head;
    Target* target;
  };
  struct Leaf {
    static constexpr std::size_t capacity = 64;
    std::size_t size = 0;
    std::array<Slot<Record>, capacity> slots;

    [[nodiscard]] std::string_view key() const noexcept { return slots[0].target->key(); }
  };
  struct SlotIndex {
    std::size_t leaf = 0;
    std::size_t slot = 0;
  };
  using Leaves = std::span<const Slot<Leaf>>;

 public:
  /// A forward iterator, independent of the cursor. Any change to the table invalidates it.
  class Scan {
   public:
    [[nodiscard]] bool done() const noexcept { return at_.leaf == leaves_.size(); }
    [[nodiscard]] std::string_view key() const noexcept { return record(leaves_, at_).key(); }
    [[nodiscard]] std::string_view value() const noexcept { return record(leaves_, at_).value(); }
    void advance() noexcept { at_ = after(leaves_, at_); }

   private:
    friend class MemoryTable;
    Scan(Leaves leaves, SlotIndex at) noexcept : leaves_{leaves}, at_{at} {}
    Leaves leaves_;
    SlotIndex at_;
  };

  /// Records are allocated from `arena` if one is given. Otherwise each is allocated and freed
  /// separately on the heap.
  explicit MemoryTable(Arena* arena = nullptr) : arena_{arena} {}
  ~MemoryTable() override;

  [[nodiscard]] bool empty() const noexcept { return leaves_.empty(); }
  /// Whether keys have mostly been accessed in random order.
  [[nodiscard]] bool scattered() const noexcept {
    constexpr std::size_t max_misses_per_leaf = 8;
    return hint_misses_ > leaves_.size() * max_misses_per_leaf;
  }
  [[nodiscard]] Scan scan(std::string_view from = {}) const { return {leaves_, search(from)}; }
  void put(std::string_view key, std::string_view value);
  void erase(std::string_view key);
  void erase_range(std::string_view low, std::string_view high);
  void clear() noexcept;

  bool next() override { return move_to(after(at_)); }
  bool previous() override { return move_before(at_); }

 private:
  bool lower_bound(std::string_view key) override { return move_to(search_near(key)); }
  bool last_below(std::string_view key) override { return move_before(search_near(key)); }
  bool move_to(SlotIndex at) noexcept;
  bool move_before(SlotIndex at) noexcept;

  [[nodiscard]] static Record& record(Leaves leaves, SlotIndex at) noexcept {
    return *leaves[at.leaf].target->slots[at.slot].target;
  }
  [[nodiscard]] static SlotIndex after(Leaves leaves, SlotIndex at) noexcept {
    // Prefetch, because records that were inserted in random order are scattered in memory.
    constexpr std::size_t ahead = 6;
    const Leaf& leaf = *leaves[at.leaf].target;
    if (at.slot + ahead < leaf.size) __builtin_prefetch(leaf.slots[at.slot + ahead].target);
    return at.slot + 1 < leaf.size ? SlotIndex{at.leaf, at.slot + 1} : SlotIndex{at.leaf + 1, 0};
  }
  [[nodiscard]] Record& record(SlotIndex at) const noexcept { return record(leaves_, at); }
  [[nodiscard]] SlotIndex after(SlotIndex at) const noexcept { return after(leaves_, at); }
  /// Returns the position of the first key that is at least `key`.
  [[nodiscard]] SlotIndex search(std::string_view key) const noexcept;
  [[nodiscard]] SlotIndex search_near(std::string_view key) noexcept;
  SlotIndex insert_slot(SlotIndex at);
  void erase_between(SlotIndex first, SlotIndex end) noexcept;

  Record* make_record(std::string_view key, std::size_t value_capacity);
  void* allocate(std::size_t bytes);
  void release(Record* record) const noexcept;
  void release(void* memory, std::size_t bytes) const noexcept;

  Arena* arena_;
  std::vector<Slot<Leaf>> leaves_;  // No leaf is empty.
  SlotIndex at_;                    // The cursor's position if valid(), else only a search hint.
  std::size_t hint_misses_ = 0;     // How often at_ was useless as a hint.
};

/// A store of in-memory tables, each created on first use.
class MemoryStore final : public Store {
 public:
  Cursor& cursor(Table table) override { return tables_[table]; }
  void put(Table table, std::string_view key, std::string_view value) override {
    tables_[table].put(key, value);
  }
  void erase(Table table, std::string_view key) override { tables_[table].erase(key); }
  void erase_range(Table table, std::string_view low, std::string_view high) override {
    tables_[table].erase_range(low, high);
  }

 private:
  boost::container::map<Table, MemoryTable> tables_;
};

}  // namespace caret::storage
