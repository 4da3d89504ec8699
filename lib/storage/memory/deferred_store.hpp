#pragma once

#include <map>
#include <memory>
#include <string>

#include "storage/memory/write_buffer.hpp"

namespace caret::storage {

/// The data of a DeferredWriter, as a store. From the top down, a read sees the levels of an open
/// transaction, the open batch, the frozen batch that is being committed, and a snapshot.
class DeferredStore final : public Store {
 public:
  /// Each batch keeps up to `batch_bytes` of memory for the next.
  explicit DeferredStore(std::size_t batch_bytes) : batch_bytes_{batch_bytes} {}

  /// `base` must last as long as the store is read or written.
  View& cover(View& base);
  Cursor& cursor(Table table) override;
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;
  CounterSet* counters() override { return &buffer_.innermost().counters(); }
  [[nodiscard]] std::size_t largest_operation() const noexcept override { return batch_bytes_ / 2; }
  /// The changes between two keys, without those of a transaction. Null if more than `max_changes`.
  [[nodiscard]] std::unique_ptr<Patch> slice(Table table, std::string_view low,
                                             std::string_view high, std::size_t max_changes) const;

  /// Its outermost level is the open batch.
  [[nodiscard]] WriteBuffer& buffer() noexcept { return buffer_; }
  [[nodiscard]] const WriteBatch& open_batch() const noexcept { return buffer_.outermost(); }
  [[nodiscard]] bool in_transaction() const noexcept { return buffer_.nested(); }
  /// Whether either batch has writes.
  [[nodiscard]] bool uncommitted() const noexcept {
    return !open_batch().empty() || !frozen_->empty();
  }

  /// Discards the open batch's writes to tables that others have emptied, according to `view`. They
  /// would otherwise turn up in whichever namespace has the table next.
  void discard_stale_writes(View& view);
  /// Starts a new open batch. The result does not change until it is discarded, so it can be read
  /// on another thread. No other writer may commit meanwhile, or it would hide newer values.
  const WriteBatch& freeze() noexcept;
  void discard_frozen() noexcept { frozen_->clear(batch_bytes_); }
  /// Discards the open batch, and rolls back a transaction.
  void discard_open() noexcept;

 private:
  void record_epoch(Table table);

  std::size_t batch_bytes_;
  WriteBuffer buffer_;
  WriteBuffer::Level frozen_ = std::make_unique<WriteBatch>();
  std::map<Table, std::string> epochs_;  // Of the open batch's tables; see epoch_key().
  View* base_ = nullptr;
};

}  // namespace caret::storage
