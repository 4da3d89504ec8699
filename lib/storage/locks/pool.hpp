#pragma once

#include <array>
#include <cstdint>

namespace caret::storage::locks {

/// An item's place in a Pool. 0 is none.
using Index = std::uint32_t;

/// Items in shared memory, where pointers are no use. All zeros is an empty pool, and pages are
/// touched only as it grows. An Item has a `next`, and an `owner` that is 0 while it is free.
template <class Item, Index capacity>
class Pool {
 public:
  /// Other processes write the indices, so not even a wrong one leads outside.
  Item& operator[](Index index) noexcept { return items_[index % capacity]; }
  /// No item above this has ever been taken.
  [[nodiscard]] Index last() const noexcept { return last_; }
  [[nodiscard]] Index room() const noexcept { return capacity - 1 - taken_; }

  /// There must be room().
  Index take() noexcept {
    ++taken_;
    if (free_ == 0) return ++last_;
    const Index index = free_;
    free_ = (*this)[index].next;
    return index;
  }
  void give_back(Index index) noexcept {
    (*this)[index].owner = 0;
    (*this)[index].next = free_;
    free_ = index;
    --taken_;
  }
  /// Frees every item that `keep` refuses, trusting nothing but the items' owners.
  template <class Keep>
  void rebuild(Keep keep) noexcept {
    free_ = 0;
    taken_ = last_;
    for (Index index = last_; index > 0; --index) {
      if ((*this)[index].owner == 0 || !keep(index)) give_back(index);
    }
  }

 private:
  Index last_;
  Index taken_;
  Index free_;
  std::array<Item, capacity> items_;
};

}  // namespace caret::storage::locks
