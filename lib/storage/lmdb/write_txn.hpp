#pragma once

#include <future>
#include <thread>

#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// LMDB's write transaction, under the writer lock. Destroying it rolls back.
///
/// LMDB's mutex can be given back only by the thread that took it. So one that any thread may have
/// to end is begun and ended by a keeper, a thread of its own, which sleeps in between.
class WriteTxn {
 public:
  WriteTxn(Environment& environment, bool use_owner_thread);
  WriteTxn(const WriteTxn&) = delete;
  WriteTxn& operator=(const WriteTxn&) = delete;
  ~WriteTxn() { end(false); }

  [[nodiscard]] MDB_txn* get() const noexcept { return txn_; }
  /// Returns LMDB's status.
  int commit() noexcept { return end(true); }

 private:
  int end(bool committing) noexcept;

  Txn read_only_slot_;
  MDB_txn* txn_ = nullptr;
  std::promise<bool> should_commit_;
  std::thread owner_thread_;
  int status_ = 0;
};

}  // namespace caret::storage::lmdb
