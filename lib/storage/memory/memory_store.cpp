#include "storage/memory/memory_store.hpp"

#include <algorithm>
#include <span>

namespace caret::storage {
namespace {

/// Counts the slots whose keys are below `key`. `head` must be head_of(key).
template <class Slot>
std::size_t count_below(std::span<const Slot> slots, std::uint64_t head, std::string_view key) {
  const auto is_below = [&](const Slot& slot) {
    if (slot.head == head) [[unlikely]]
      return detail::less(slot.target->key(), key);
    return slot.head < head;
  };
  if (slots.empty()) return 0;
  // This binary search is branchless, because the processor cannot predict the comparisons.
  std::size_t first = 0;
  for (std::size_t count = slots.size(); count > 1; count -= count / 2)
    first += static_cast<std::size_t>(is_below(slots[first + count / 2])) * (count / 2);
  return first + static_cast<std::size_t>(is_below(slots[first]));
}

}  // namespace

MemoryTable::~MemoryTable() { clear(); }

void MemoryTable::clear() noexcept {
  if (arena_ == nullptr) erase_between({}, {leaves_.size(), 0});
  invalidate();
  leaves_.clear();
  at_ = {};
  hint_misses_ = 0;
}

MemoryTable::SlotIndex MemoryTable::search(std::string_view key) const noexcept {
  const std::uint64_t head = detail::head_of(key);
  const std::size_t leaves = count_below(std::span{leaves_}, head, key);
  if (leaves == 0) return {};
  const Leaf& leaf = *leaves_[leaves - 1].target;
  constexpr std::size_t slots_per_cache_line = 4;
  for (std::size_t ahead = slots_per_cache_line; ahead < Leaf::capacity;
       ahead += slots_per_cache_line)
    __builtin_prefetch(&leaf.slots[ahead]);
  const std::size_t slot = count_below(std::span{leaf.slots.data(), leaf.size}, head, key);
  return slot < leaf.size ? SlotIndex{leaves - 1, slot} : SlotIndex{leaves, 0};
}

/// Like search(), but tries the positions around at_ first. Most writes arrive in key order, or
/// change the key that was just looked up.
[[gnu::always_inline]] inline MemoryTable::SlotIndex MemoryTable::search_near(
    std::string_view key) noexcept {
  if (at_.leaf >= leaves_.size()) return search(key);
  if (detail::same_bytes(record(at_).key(), key)) return at_;
  if (detail::less(record(at_).key(), key)) {
    const SlotIndex next = after(at_);
    if (next.leaf == leaves_.size() || !detail::less(record(next).key(), key)) return next;
  } else if (at_.slot > 0 && detail::less(record({at_.leaf, at_.slot - 1}).key(), key)) {
    return at_;
  }
  ++hint_misses_;
  return search(key);
}

void MemoryTable::put(std::string_view key, std::string_view value) {
  SlotIndex at = search_near(key);
  const bool exists = at.leaf < leaves_.size() && detail::same_bytes(record(at).key(), key);
  Record* const old = exists ? &record(at) : nullptr;
  Record* kept = old;
  if (old == nullptr || value.size() > old->value_capacity ||
      value.size() < old->value_capacity / 4) {
    kept = make_record(key, value.size());
    try {
      if (old == nullptr) at = insert_slot(at);
    } catch (...) {
      release(kept);
      throw;
    }
    if (old != nullptr) release(old);
    Slot<Leaf>& leaf = leaves_[at.leaf];
    leaf.target->slots[at.slot] = {detail::head_of(key), kept};
    leaf.head = leaf.target->slots[0].head;
  }
  kept->value_size = static_cast<std::uint32_t>(value.size());
  detail::copy_bytes(kept->bytes() + key.size(), value);
  move_to(at);
}

/// Opens a slot just before `at`, splitting the leaf if it is full, and returns the slot's
/// position.
MemoryTable::SlotIndex MemoryTable::insert_slot(SlotIndex at) {
  if (at.slot == 0 && at.leaf > 0) at = {at.leaf - 1, leaves_[at.leaf - 1].target->size};
  if (leaves_.empty() || leaves_[at.leaf].target->size == Leaf::capacity) {
    if (leaves_.size() == leaves_.capacity()) leaves_.reserve(leaves_.size() * 2 + 1);
    auto* new_leaf = new (allocate(sizeof(Leaf))) Leaf;
    const std::size_t index = leaves_.empty() ? 0 : at.leaf + 1;
    std::size_t split = 0;
    if (index > 0) {
      Leaf& full = *leaves_[at.leaf].target;
      // When appending, start an empty leaf, so that sequential inserts leave full leaves behind.
      split = at.slot == Leaf::capacity ? Leaf::capacity : Leaf::capacity / 2;
      std::copy(full.slots.begin() + split, full.slots.end(), new_leaf->slots.begin());
      new_leaf->size = Leaf::capacity - split;
      full.size = split;
    }
    leaves_.insert(leaves_.begin() + static_cast<std::ptrdiff_t>(index),
                   {new_leaf->size > 0 ? new_leaf->slots[0].head : 0, new_leaf});
    if (at.slot >= split) at = {index, at.slot - split};
  }
  Leaf& leaf = *leaves_[at.leaf].target;
  auto* const slots = leaf.slots.data();
  std::copy_backward(slots + at.slot, slots + leaf.size, slots + leaf.size + 1);
  ++leaf.size;
  return at;
}

void MemoryTable::erase(std::string_view key) {
  if (find(key)) erase_between(at_, after(at_));
}

void MemoryTable::erase_range(std::string_view low, std::string_view high) {
  if (low < high) erase_between(search(low), search(high));
}

void MemoryTable::erase_between(SlotIndex first, SlotIndex end) noexcept {
  invalidate();
  at_ = {};
  const std::size_t stop = std::min(end.leaf + 1, leaves_.size());
  std::size_t kept = first.leaf;
  for (std::size_t index = first.leaf; index < stop; ++index) {
    Leaf& leaf = *leaves_[index].target;
    auto* const slots = leaf.slots.data();
    const std::size_t from = index == first.leaf ? first.slot : 0;
    const std::size_t to = index == end.leaf ? end.slot : leaf.size;
    for (std::size_t slot = from; slot < to; ++slot) release(slots[slot].target);
    if (from < to) std::copy(slots + to, slots + leaf.size, slots + from);
    leaf.size -= to - from;
    if (leaf.size > 0) {
      leaves_[kept++] = {slots[0].head, &leaf};
    } else {
      release(&leaf, sizeof leaf);
    }
  }
  leaves_.erase(leaves_.begin() + static_cast<std::ptrdiff_t>(kept),
                leaves_.begin() + static_cast<std::ptrdiff_t>(stop));
}

bool MemoryTable::move_to(SlotIndex at) noexcept {
  if (at.leaf == leaves_.size()) return invalidate();
  at_ = at;
  return set_position(record(at).key(), record(at).value());
}

bool MemoryTable::move_before(SlotIndex at) noexcept {
  if (at.slot > 0) return move_to({at.leaf, at.slot - 1});
  if (at.leaf == 0) return invalidate();
  return move_to({at.leaf - 1, leaves_[at.leaf - 1].target->size - 1});
}

MemoryTable::Record* MemoryTable::make_record(std::string_view key, std::size_t value_capacity) {
  auto* created = new (allocate(sizeof(Record) + key.size() + value_capacity))
      Record{.key_size = static_cast<std::uint32_t>(key.size()),
             .value_size = 0,
             .value_capacity = static_cast<std::uint32_t>(value_capacity)};
  detail::copy_bytes(created->bytes(), key);
  return created;
}

void* MemoryTable::allocate(std::size_t bytes) {
  return arena_ != nullptr ? arena_->take(bytes) : ::operator new(bytes);
}

void MemoryTable::release(Record* record) const noexcept {
  release(record, sizeof(Record) + record->key_size + record->value_capacity);
}

void MemoryTable::release(void* memory, std::size_t bytes) const noexcept {
  if (arena_ != nullptr) {
    arena_->discard(bytes);
  } else {
    ::operator delete(memory);
  }
}

}  // namespace caret::storage
