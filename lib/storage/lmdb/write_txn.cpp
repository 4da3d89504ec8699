#include "storage/lmdb/write_txn.hpp"

#include "system/process.hpp"

namespace caret::storage::lmdb {
namespace {

int finish(MDB_txn* txn, bool committing) noexcept {
  const os::SizeSignalBlock block;
  if (committing) return mdb_txn_commit(txn);
  mdb_txn_abort(txn);
  return MDB_SUCCESS;
}

}  // namespace

WriteTxn::WriteTxn(Environment& environment, bool use_owner_thread)
    : slot_for_slotless_{environment.protect_slotless_readers()} {
  if (!use_owner_thread) {
    txn_ = environment.begin_write().release();
    return;
  }
  const auto begin = std::make_shared<std::packaged_task<MDB_txn*()>>(
      [&] { return environment.begin_write().release(); });
  const std::shared_future<MDB_txn*> txn = begin->get_future();
  owner_thread_ = os::start_background_thread(
      [this, begin, txn, should_commit = should_commit_.get_future().share()] {
        (*begin)();
        try {
          MDB_txn* const begun = txn.get();
          status_ = finish(begun, should_commit.get());
        } catch (...) {  // The transaction did not begin. The constructor throws that error.
        }
      });
  try {
    txn_ = txn.get();
  } catch (...) {
    owner_thread_.join();
    throw;
  }
}

int WriteTxn::end(bool committing) noexcept {
  MDB_txn* const txn = std::exchange(txn_, nullptr);
  if (txn == nullptr) return MDB_BAD_TXN;
  if (!owner_thread_.joinable()) return finish(txn, committing);
  should_commit_.set_value(committing);
  owner_thread_.join();
  return status_;
}

}  // namespace caret::storage::lmdb
