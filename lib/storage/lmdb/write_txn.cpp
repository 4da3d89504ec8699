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

WriteTxn::WriteTxn(Environment& environment, bool with_keeper)
    : guests_{environment.protect_guests()} {
  if (!with_keeper) {
    txn_ = environment.begin_write().release();
    return;
  }
  const auto begun = std::make_shared<std::packaged_task<MDB_txn*()>>(
      [&] { return environment.begin_write().release(); });
  const std::shared_future<MDB_txn*> txn = begun->get_future();
  keeper_ =
      os::start_background_thread([this, begun, txn, verdict = verdict_.get_future().share()] {
        (*begun)();
        try {
          MDB_txn* const kept = txn.get();
          status_ = finish(kept, verdict.get());
        } catch (...) {  // It did not begin, and our maker hears of that.
        }
      });
  try {
    txn_ = txn.get();
  } catch (...) {
    keeper_.join();
    throw;
  }
}

int WriteTxn::end(bool committing) noexcept {
  MDB_txn* const txn = std::exchange(txn_, nullptr);
  if (txn == nullptr) return MDB_BAD_TXN;
  if (!keeper_.joinable()) return finish(txn, committing);
  verdict_.set_value(committing);
  keeper_.join();
  return status_;
}

}  // namespace caret::storage::lmdb
