#pragma once

#include <sys/resource.h>

#include <memory>
#include <optional>
#include <vector>

#include "storage/core/transaction_registration.hpp"
#include "storage/lmdb/table_cursor.hpp"
#include "storage/lmdb/write_cursor.hpp"
#include "storage/lmdb/write_txn.hpp"
#include "storage/lmdb/writer_lock.hpp"
#include "system/process.hpp"

namespace caret::storage::lmdb {

/// Which thread may end a write transaction.
enum class EndedBy {
  same_thread,  ///< The thread that begins a transaction also ends it.
  any_thread,   ///< Any thread may end it.
};

/// Reads and writes the LMDB entries of the tables, in one write transaction. Where possible, the
/// LMDB transaction does not begin until cursor() is first called, which is when the buffer is
/// merged.
class EntryStore final : public Store {
 public:
  /// `lock` is null for a temp file.
  EntryStore(Environment& environment, std::shared_ptr<WriterLock> lock, EndedBy ended_by);
  ~EntryStore() override { registration_->end(); }

  TableCursor<WriteCursor>& cursor(Table table) override;
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase(Table table, std::string_view key) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;
  [[nodiscard]] bool has_history() override;
  [[nodiscard]] SequenceFile* reservations() override;

  /// Keeps all $SEQUENCE reservations past the commit. It is called after a rollback, which may
  /// have undone the writes that cover them.
  void keep_reservations() noexcept {
    if (reservations_ != nullptr && !registration_->ended()) reservations_->keep_all_reservations();
  }
  /// Creates an empty table unless it already exists, and returns whether it did.
  bool create_table(Table table);
  /// Erases every entry of the history, even if it is damaged. This must be the transaction's first
  /// write.
  void clear_history();
  /// Opens a cursor on a table as it was when the transaction began. Returns null if the table did
  /// not exist then.
  std::unique_ptr<Cursor> open_committed(Table table);

  /// Declares that only writes and the commit will follow, all on this thread.
  void expect_commit() noexcept;
  void commit();
  /// Throws Errc::command if the transaction was ended from outside, which also invalidates the
  /// keys and values that it has returned.
  void check() const {
    if (registration_->ended()) [[unlikely]]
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
  [[nodiscard]] std::optional<os::SizeSignalBlock> block_sigxfsz() const noexcept;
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
  std::shared_ptr<TransactionRegistration> registration_;
};

}  // namespace caret::storage::lmdb
