#include "storage/memory/batch.hpp"

#include "storage/core/format.hpp"

namespace caret::storage {
namespace {

std::string_view epoch_of(View& view, Table table) {
  return view.get(catalog_table, epoch_key(table)).value_or("");
}

}  // namespace

void Batch::cover(View& base) {
  base_ = &base;
  if (base.version() == 0 || base.version() != version()) forget_dropped(base);
  set_version(base.version());
}

/// Writes to a table that someone has emptied since count as made before that, and go with it.
/// Otherwise they would turn up in whichever namespace has the table next.
void Batch::forget_dropped(View& view) {
  for (auto at = tables_.begin(); at != tables_.end();) {
    at = at->second.epoch == epoch_of(view, at->first) ? std::next(at) : tables_.erase(at);
  }
}

void Batch::apply(Store& store) {
  store.annotate(note_);
  if (CounterSet* const theirs = store.counters()) theirs->add(counters_);
  for (const auto& [table, changes] : tables_) {
    if (changes.epoch == epoch_of(store, table)) changes.patch.apply(store, table);
  }
}

void Batch::clear() noexcept {
  tables_.clear();
  counters_ = {};
  memory_.release();
  bytes_ = 0;
}

std::unique_ptr<Patch> Batch::slice(Table table, std::string_view low, std::string_view high,
                                    std::size_t most) const {
  const auto at = tables_.find(table);
  return at == tables_.end() ? std::make_unique<Patch>() : at->second.patch.slice(low, high, most);
}

Cursor& Batch::cursor(Table table) {
  Cursor& beneath = base_->cursor(table);
  const auto at = tables_.find(table);
  if (at == tables_.end()) return beneath;
  at->second.patch.cover(beneath);
  return at->second.patch;
}

Patch& Batch::patch(Table table) {
  if (const auto at = tables_.find(table); at != tables_.end()) return at->second.patch;
  return tables_.try_emplace(table, epoch_of(*base_, table), &memory_).first->second.patch;
}

void Batch::put(Table table, std::string_view key, std::string_view value) {
  bytes_ += patch(table).put(key, value);
}

void Batch::erase(Table table, std::string_view key) {
  erase_range(table, key, std::string{key} + '\0');
}

void Batch::erase_range(Table table, std::string_view low, std::string_view high) {
  bytes_ += patch(table).erase_range(low, high);
}

}  // namespace caret::storage
