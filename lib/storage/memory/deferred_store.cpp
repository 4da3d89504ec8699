#include "storage/memory/deferred_store.hpp"

#include "storage/core/format.hpp"

namespace caret::storage {
namespace {

std::string_view epoch_of(View& view, Table table) {
  return view.get(catalog_table, epoch_key(table)).value_or("");
}

}  // namespace

View& DeferredStore::set_base(View& base) {
  base_ = &base;
  if (base.version() == 0 || base.version() != version()) discard_stale_writes(base);
  set_version(base.version());
  return *this;
}

Cursor& DeferredStore::cursor(Table table) {
  const std::uint64_t keys = base_->keys_version();
  Cursor& with_frozen = frozen_->over(table, base_->cursor(table), keys);
  return buffer_.over(table, with_frozen, keys);
}

void DeferredStore::put(Table table, std::string_view key, std::string_view value) {
  record_epoch(table);
  buffer_.put(table, key, value);
}

void DeferredStore::erase_range(Table table, std::string_view low, std::string_view high) {
  record_epoch(table);
  buffer_.erase_range(table, low, high);
}

std::unique_ptr<Patch> DeferredStore::slice(Table table, std::string_view low,
                                            std::string_view high, std::size_t max_changes) const {
  auto part = std::make_unique<Patch>();
  for (const Patch* changes : {frozen_->find(table), open_batch().find(table)}) {
    if (changes != nullptr && !part->append(*changes, low, high, max_changes)) return nullptr;
  }
  return part;
}

/// Remembers the table's epoch for discard_stale_writes(). A transaction does not need this: it
/// holds the writer lock, so no other writer can empty its tables.
void DeferredStore::record_epoch(Table table) {
  if (!in_transaction() && !epochs_.contains(table))
    epochs_.emplace(table, epoch_of(*base_, table));
}

void DeferredStore::discard_stale_writes(View& view) {
  std::erase_if(epochs_, [&](const auto& entry) {
    const auto& [table, epoch] = entry;
    if (epoch == epoch_of(view, table)) return false;
    buffer_.outermost().patch(table).clear();
    return true;
  });
}

const WriteBatch& DeferredStore::freeze() noexcept {
  epochs_.clear();
  frozen_ = buffer_.exchange_outermost(std::move(frozen_));
  return *frozen_;
}

void DeferredStore::discard_open() noexcept {
  while (buffer_.nested()) buffer_.rollback();
  epochs_.clear();
  buffer_.outermost().clear(batch_bytes_);
}

}  // namespace caret::storage
