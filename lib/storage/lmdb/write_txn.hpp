#pragma once

#include <future>
#include <thread>

#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// An LMDB write transaction. The caller must hold the writer lock. Destroying it rolls back.
///
/// Only the thread that locked LMDB's writer mutex can unlock it. If any thread may have to end the
/// transaction, `use_owner_thread` starts a dedicated thread that begins it, sleeps, and ends it on
/// request.
class WriteTxn {
 public:
  WriteTxn(Environment& environment, bool use_owner_thread);
  WriteTxn(const WriteTxn&) = delete;
  WriteTxn& operator=(const WriteTxn&) = delete;
  ~WriteTxn() { end(/*committing=*/false); }

  [[nodiscard]] MDB_txn* get() const noexcept { return txn_; }
  /// Returns LMDB's status.
  int commit() noexcept { return end(/*committing=*/true); }

 private:
  int end(bool committing) noexcept;

  Txn slot_for_slotless_;
  MDB_txn* txn_ = nullptr;
  std::promise<bool> should_commit_;
  std::thread owner_thread_;
  int status_ = 0;
};

}  // namespace caret::storage::lmdb
