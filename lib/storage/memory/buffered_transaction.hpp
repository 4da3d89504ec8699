#pragma once

#include "storage/memory/write_buffer.hpp"

namespace caret::storage {

/// The part of a transaction that all engines share. Writes collect in a WriteBuffer, whose
/// outermost level goes to the engine when it grows large or is committed. Inner levels stay in
/// memory, so an engine needs no savepoints.
class CARET_API BufferedTransaction : public Transaction {
 public:
  void put(Table table, std::string_view key, std::string_view value) final;
  void erase_range(Table table, std::string_view low, std::string_view high) final;
  CounterSet* counters() final { return &buffer_.innermost().counters(); }
  void begin_nested() override;
  void commit() final;
  void rollback() noexcept override { buffer_.rollback(); }
  void adopt(WriteBuffer&& writes) final { buffer_ = std::move(writes); }

 protected:
  [[nodiscard]] WriteBuffer& buffer() noexcept { return buffer_; }
  /// Throws if the transaction can only be rolled back.
  void check() const {
    check_engine();
    if (poisoned_) [[unlikely]]
      throw_poisoned();
  }
  /// Runs `step`. If it throws, the transaction is poisoned: it can only be rolled back.
  template <class Step>
  void poison_on_error(Step step) {
    check();
    poisoned_ = true;
    step();
    poisoned_ = false;
  }

  virtual void check_engine() const = 0;
  /// Whether a batch is large enough to write out before the commit.
  [[nodiscard]] virtual bool is_large(const WriteBatch& batch) = 0;
  /// Writes the outermost level to the engine without committing, and leaves that level empty.
  virtual void spill() = 0;
  virtual void commit_outermost() = 0;

 private:
  void spill_if_large(const WriteBatch& batch);
  [[noreturn]] static void throw_poisoned();

  WriteBuffer buffer_;
  bool poisoned_ = false;
};

}  // namespace caret::storage
