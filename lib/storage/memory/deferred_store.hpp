#pragma once

#include <map>
#include <memory>
#include <string>

#include "storage/memory/write_buffer.hpp"

namespace caret::storage {

/// The uncommitted data of a DeferredWriter, presented as a store. A read sees these layers, from
/// top to bottom: the levels of an open transaction, the open batch (which receives new writes),
/// the frozen batch (which is being committed), and a snapshot.
class DeferredStore final : public Store {
 public:
  /// A cleared batch keeps up to `batch_bytes` of its memory for reuse.
  explicit DeferredStore(std::size_t batch_bytes) : batch_bytes_{batch_bytes} {}

  /// Sets the snapshot beneath the batches. `base` must stay valid while the store is used.
  View& set_base(View& base);
  Cursor& cursor(Table table) override;
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;
  CounterSet* counters() override { return &buffer_.innermost().counters(); }
  [[nodiscard]] std::size_t max_operation_bytes() const noexcept override {
    return batch_bytes_ / 2;
  }
  /// Copies both batches' changes from `low` up to `high`, ignoring any open transaction. Returns
  /// null if there are more than `max_changes`.
  [[nodiscard]] std::unique_ptr<Patch> slice(Table table, std::string_view low,
                                             std::string_view high, std::size_t max_changes) const;

  /// The buffer's outermost level is the open batch. Its other levels are the open transaction.
  [[nodiscard]] WriteBuffer& buffer() noexcept { return buffer_; }
  [[nodiscard]] const WriteBatch& open_batch() const noexcept { return buffer_.outermost(); }
  [[nodiscard]] bool in_transaction() const noexcept { return buffer_.nested(); }
  /// Whether either batch has writes.
  [[nodiscard]] bool uncommitted() const noexcept {
    return !open_batch().empty() || !frozen_->empty();
  }

  /// Discards the open batch's writes to tables that, according to `view`, another writer has
  /// emptied by dropping a namespace. Those writes would otherwise appear in the next namespace
  /// that reuses the table.
  void discard_stale_writes(View& view);
  /// Freezes and returns the open batch, and starts a new one. The frozen batch does not change
  /// until it is discarded, so another thread can read it. No other writer may commit until then,
  /// because the frozen batch would hide that writer's newer values.
  const WriteBatch& freeze() noexcept;
  void discard_frozen() noexcept { frozen_->clear(batch_bytes_); }
  /// Discards the open batch, and rolls back any open transaction.
  void discard_open() noexcept;

 private:
  void record_epoch(Table table);

  std::size_t batch_bytes_;
  WriteBuffer buffer_;
  WriteBuffer::Level frozen_ = std::make_unique<WriteBatch>();
  std::map<Table, std::string> epochs_;  // For each table in the open batch; see epoch_key().
  View* base_ = nullptr;
};

}  // namespace caret::storage
