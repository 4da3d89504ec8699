#pragma once

#include <sys/resource.h>

#include <memory>
#include <optional>
#include <vector>

#include "storage/core/thread_writes.hpp"
#include "storage/lmdb/table_cursor.hpp"
#include "storage/lmdb/write_cursor.hpp"
#include "storage/lmdb/write_txn.hpp"
#include "storage/lmdb/writer_lock.hpp"
#include "system/process.hpp"

namespace caret::storage::lmdb {

enum class EndedBy {
  same_thread,  ///< The thread that begins a transaction also ends it.
  any_thread,   ///< Any thread may end it.
};

/// LMDB's entries, in one write transaction. That begins with the first write, where it can.
class EntryStore final : public Store {
 public:
  /// A draft needs no `lock`.
  EntryStore(Environment& environment, std::shared_ptr<WriterLock> lock, EndedBy ended_by);
  ~EntryStore() override { open_->end(); }

  TableCursor<WriteCursor>& cursor(Table table) override;
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase(Table table, std::string_view key) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;
  [[nodiscard]] bool has_history() override;
  [[nodiscard]] SequenceFile* reservations() override;

  /// Says that writes were rolled back, so the commit may not store what sequences have given out.
  void keep_reservations() noexcept {
    if (reservations_ != nullptr && !open_->ended()) reservations_->release_nothing();
  }
  /// Makes an empty table, unless there is one of that number; returns whether it did.
  bool create_table(Table table);
  /// Erases every entry of the history, even if it is damaged. It must be the first write.
  void clear_history();
  /// A cursor on a table as it was when the transaction began. Null if it is newer than that.
  std::unique_ptr<Cursor> open_committed(Table table);

  /// Says that only writes and the commit will follow, all on this thread.
  void expect_commit() noexcept;
  void commit();
  /// Errc::command if it has been ended from outside, and what it lent is gone.
  void check() const {
    if (open_->ended()) [[unlikely]]
      throw Error{Errc::command, "the transaction was rolled back when its thread ended"};
  }
  [[nodiscard]] const std::shared_ptr<WriterLock>& writer_lock() const noexcept { return lock_; }

 private:
  MDB_txn* txn();
  void start();
  [[nodiscard]] bool needs_newly_freed_pages() const;
  bool try_empty_commit(std::uint64_t number);
  void commit_to_file(WriteTxn& txn);
  void release() noexcept;
  [[nodiscard]] std::optional<os::SizeSignalBlock> block_size_signal() const noexcept;
  [[nodiscard]] std::string name_of(Table table) const;
  WriteCursor open(MDB_txn* txn, const std::string& name);

  Environment& environment_;
  EndedBy ended_by_;
  std::shared_ptr<WriterLock> lock_;
  std::optional<WriteTxn> txn_;
  std::shared_ptr<const pages::Commit> base_;
  std::shared_ptr<const pages::Commit> earlier_base_;  // Cursors may still refer to it.
  pages::PageSet validated_;
  std::optional<pages::Ownership> ownership_;
  std::vector<std::unique_ptr<TableCursor<WriteCursor>>> cursors_;
  const Cursor* current_ = nullptr;
  SequenceFile* reservations_ = nullptr;
  bool size_limited_ = os::file_size_limit() != RLIM_INFINITY;
  bool committing_ = false;
  bool committed_ = false;
  std::shared_ptr<OpenWrite> open_;
};

}  // namespace caret::storage::lmdb
