#include "storage/lmdb/reader.hpp"

#include <optional>
#include <vector>

#include "storage/lmdb/status.hpp"
#include "storage/lmdb/table_cursor.hpp"

namespace caret::storage::lmdb {
namespace {

/// A cursor is only a path of pointers into the map, so in LMDB 0.9 it is still right after its
/// transaction has been reset and renewed on the very same snapshot. LMDB does not promise that,
/// so with any other version we renew cursors every time, as its manual says.
bool cursors_survive_renewal() {
  int major = 0;
  int minor = 0;
  mdb_version(&major, &minor, nullptr);
  return major == 0 && minor == 9;
}

class FileReader final : public Reader {
 public:
  explicit FileReader(Environment& environment) : environment_{environment} {}
  ~FileReader() override {
    if (environment_.origin().inherited()) static_cast<void>(txn_.release());
  }

  void acquire(bool /*lasting*/) override {
    bar_.emplace(environment_);
    const std::size_t known = environment_.known_databases();
    if (txn_ && mdb_txn_renew(txn_.get()) == MDB_SUCCESS) {
      if (mdb_txn_id(txn_.get()) == version() && keep_cursors_) return;
      if (adopt_snapshot(known)) return;
    }
    start_over();
  }

  void release() noexcept override {
    if (environment_.origin().inherited()) return;
    mdb_txn_reset(txn_.get());
    bar_.reset();
  }

  Cursor& cursor(Table table) override {
    if (table >= cursors_.size()) cursors_.resize(table + 1);
    Slot& slot = cursors_[table];
    if (slot.snapshot != snapshot_) [[unlikely]] {
      if (slot.cursor) {
        slot.cursor->renew();
      } else {
        slot.cursor = open(table);
      }
      slot.snapshot = snapshot_;
    }
    return *slot.cursor;
  }

  std::unique_ptr<Cursor> open_cursor(Table table) override { return open(table); }

 private:
  struct Slot {
    std::unique_ptr<TableCursor> cursor;
    std::uint64_t snapshot = 0;
  };

  std::unique_ptr<TableCursor> open(Table table) {
    return std::make_unique<TableCursor>(txn_.get(), false, environment_.handle(table),
                                         environment_.long_table(), environment_.path());
  }

  /// False if the snapshot has tables whose handles came too late for it.
  bool adopt_snapshot(std::size_t known) {
    ++snapshot_;
    set_version(mdb_txn_id(txn_.get()));
    return environment_.count_databases(txn_.get()) <= known;
  }

  void start_over() try {
    for (bool ready = false; !ready;) {
      cursors_.clear();
      txn_.reset();
      const std::size_t known = environment_.known_databases();
      txn_ = environment_.begin_read();
      ready = adopt_snapshot(known);
      if (!ready) environment_.open_tables();
    }
  } catch (...) {
    txn_.reset();
    bar_.reset();
    throw;
  }

  Environment& environment_;
  const bool keep_cursors_ = cursors_survive_renewal();
  std::optional<ReadBar> bar_;
  Txn txn_;
  std::uint64_t snapshot_ = 0;  // Counts the times that the cursors went stale.
  std::vector<Slot> cursors_;
};

}  // namespace

std::unique_ptr<Reader> make_reader(Environment& environment) {
  return std::make_unique<FileReader>(environment);
}

}  // namespace caret::storage::lmdb
