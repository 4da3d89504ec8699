#pragma once

#include <lmdb.h>

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <span>

#include "storage/core/store.hpp"
#include "storage/lmdb/file.hpp"
#include "storage/lmdb/lock_file.hpp"
#include "system/draft.hpp"
#include "system/origin.hpp"

namespace caret::storage::lmdb {

struct AbortTxn {
  void operator()(MDB_txn* txn) const noexcept { mdb_txn_abort(txn); }
};
using Txn = std::unique_ptr<MDB_txn, AbortTxn>;

/// One open LMDB file and the handles of its tables. A process must have only one for each file.
///
/// LMDB lets a transaction use only the handles that existed when it began, and only one
/// transaction at a time open any. So every table is opened before a transaction that can see it
/// starts, tables are never deleted, and handles are never closed.
class Environment {
 public:
  /// Opens a database that has passed pages::vet().
  explicit Environment(std::unique_ptr<File> file);
  /// Starts a database with an empty catalog, that will grow to about `expected_size`.
  explicit Environment(const os::Draft& draft, std::size_t expected_size = 0);

  [[nodiscard]] MDB_env* get() const noexcept { return env_.get(); }
  [[nodiscard]] const std::string& path() const noexcept { return path_; }
  [[nodiscard]] const os::Origin& origin() const noexcept { return origin_; }
  /// Null in a draft.
  [[nodiscard]] File* file() const noexcept { return file_.get(); }
  /// False if this process has to do without the lock file; see File::bar_writers().
  [[nodiscard]] bool registers_readers() const noexcept {
    return !lock_file_ || lock_file_->obstacle() == 0;
  }
  /// Whether another process, of any program, has the lock file open.
  [[nodiscard]] bool shared() const noexcept { return lock_file_ && lock_file_->shared(); }
  /// Says why, if this process cannot write.
  void require_writable() const;

  /// Starts a read transaction, which may see tables that have no handle yet.
  Txn begin_read();
  /// Waits for its turn. Every table has a handle.
  Txn begin_write();
  /// Commits an outermost transaction and adopts the handles of the tables that it made.
  void commit(Txn txn, std::span<const MDB_dbi> made);
  [[nodiscard]] bool writers_waiting() const noexcept;

  /// How many LMDB databases have been accounted for. Read it before a transaction begins; if
  /// count_databases() then finds more, end that transaction and call open_tables().
  [[nodiscard]] std::size_t known_databases() const noexcept { return known_; }
  std::size_t count_databases(MDB_txn* txn) const;
  void open_tables();

  /// The first table without a handle.
  [[nodiscard]] Table table_end() const noexcept { return table_end_; }
  [[nodiscard]] MDB_dbi handle(Table table) const;
  [[nodiscard]] MDB_dbi long_table() const noexcept { return long_table_; }

 private:
  struct CloseEnv {
    void operator()(MDB_env* env) const noexcept { mdb_env_close(env); }
  };
  void map(const std::string& path, const os::Descriptor& file, std::size_t size, unsigned flags);
  void open_fixed_tables();
  void free_dead_readers();

  os::Origin origin_;
  std::unique_ptr<File> file_;
  std::string path_;
  std::optional<LockFile> lock_file_;
  std::unique_ptr<MDB_env, CloseEnv> env_;
  std::atomic<bool> name_synced_{false};
  std::atomic<int> waiting_{0};
  std::atomic<std::size_t> pages_when_swept_{0};

  std::mutex opening_;  // Guards changes to all below.
  std::atomic<std::size_t> known_{0};
  std::atomic<Table> table_end_{0};
  std::array<MDB_dbi, last_table + 1> handles_{};
  MDB_dbi long_table_ = 0;
  MDB_dbi main_ = 0;
};

/// Keeps writers out while it lives, if the environment cannot register its readers.
class ReadBar {
 public:
  explicit ReadBar(const Environment& environment)
      : file_{environment.registers_readers() ? nullptr : environment.file()} {
    if (file_ != nullptr) file_->bar_writers();
  }
  ReadBar(const ReadBar&) = delete;
  ReadBar& operator=(const ReadBar&) = delete;
  ~ReadBar() {
    if (file_ != nullptr) file_->admit_writers();
  }

 private:
  File* file_;
};

}  // namespace caret::storage::lmdb
