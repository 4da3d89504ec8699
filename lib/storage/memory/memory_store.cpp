#include "storage/memory/memory_store.hpp"

namespace caret::storage {

bool MemoryTable::put(std::string_view key, std::string_view value) {
  // Writes mostly come in order, or change what was just read.
  auto at = at_;
  if (valid() && this->key() < key) ++at;
  if (!valid() || key < this->key() || (at != entries_.end() && at->first < key)) {
    at = entries_.lower_bound(key);
  }
  const bool added = at == entries_.end() || at->first != key;
  if (added) {
    std::pmr::memory_resource* memory = entries_.get_allocator().resource();
    at = entries_.emplace_hint(at, Text{key, memory}, Text{value, memory});
  } else {
    at->second = value;
  }
  stand(at);
  return added;
}

void MemoryTable::erase(std::string_view key) {
  if (find(key)) entries_.erase(at_);
  leave();
}

void MemoryTable::erase_range(std::string_view low, std::string_view high) {
  leave();
  entries_.erase(entries_.lower_bound(low), entries_.lower_bound(high));
}

bool MemoryTable::stand(const Entries::iterator& at) {
  at_ = at;
  return at == entries_.end() ? leave() : land(at->first, at->second);
}

bool MemoryTable::stand_before(const Entries::iterator& at) {
  return at == entries_.begin() ? leave() : stand(std::prev(at));
}

}  // namespace caret::storage
