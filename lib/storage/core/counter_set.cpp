#include "storage/core/counter_set.hpp"

#include <algorithm>

namespace caret::storage {

void CounterSet::add(std::uint32_t table, std::string_view key, Kind kind) {
  if (size_ >= capacity && kind != Kind::sequence) return mark_incomplete();
  Keys& keys = tables_[table];
  if (const auto known = keys.find(key); known != keys.end()) {
    known->second = std::max(known->second, kind);
  } else {
    keys.emplace(key, kind);
    ++size_;
  }
}

void CounterSet::add(const CounterSet& other) {
  for (const auto& [table, keys] : other.tables_) {
    for (const auto& [key, kind] : keys) add(table, key, kind);
  }
  if (!other.complete_) mark_incomplete();
}

}  // namespace caret::storage
