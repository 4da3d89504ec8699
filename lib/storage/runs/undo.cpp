#include "storage/runs/undo.hpp"

namespace caret::storage::runs {

void Undo::remember(Table table, std::string_view key) {
  if (savepoints_.empty()) return;
  const auto [entry, is_first] = savepoints_.back().try_emplace({table, std::string{key}});
  const std::optional<std::string_view> value = is_first ? get(table, key) : std::nullopt;
  if (!value) return;
  const std::unique_ptr<Cursor> committed = backing_.open_committed(table);
  entry->second = committed && committed->find(key) && committed->value() == *value
                      ? Old{Old::State::committed}
                      : Old{Old::State::copied, std::string{*value}};
}

void Undo::put(Table table, std::string_view key, std::string_view value) {
  remember(table, key);
  backing_.put(table, key, value);
}

void Undo::erase(Table table, std::string_view key) {
  remember(table, key);
  backing_.erase(table, key);
}

void Undo::erase_range(Table table, std::string_view low, std::string_view high) {
  if (!savepoints_.empty()) {
    Cursor& at = cursor(table);
    for (bool more = at.seek(low); more && at.key() < high;) {
      const std::string key{at.key()};
      remember(table, key);
      more = at.seek_after(key);
    }
  }
  backing_.erase_range(table, low, high);
}

void Undo::keep() {
  // Where both know an entry, the outer one's state is the older, and stays.
  if (savepoints_.size() > 1) std::prev(savepoints_.end(), 2)->merge(savepoints_.back());
  savepoints_.pop_back();
}

void Undo::restore() {
  const auto entries = std::move(savepoints_.back());
  savepoints_.pop_back();
  for (const auto& [place, old] : entries) {
    const auto& [table, key] = place;
    if (old.state == Old::State::absent) {
      backing_.erase(table, key);
    } else if (old.state == Old::State::copied) {
      backing_.put(table, key, old.copy);
    } else if (const auto committed = backing_.open_committed(table); committed->find(key)) {
      backing_.put(table, key, committed->value());
    }
  }
}

}  // namespace caret::storage::runs
