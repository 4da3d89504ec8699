#pragma once

#include <lmdb.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include "storage/core/store.hpp"
#include "storage/lmdb/file.hpp"
#include "storage/lmdb/lock_file.hpp"
#include "storage/lmdb/pages/commit.hpp"
#include "system/draft.hpp"
#include "system/origin.hpp"

namespace caret::storage::lmdb {

struct AbortTxn {
  void operator()(MDB_txn* txn) const noexcept { mdb_txn_abort(txn); }
};
using Txn = std::unique_ptr<MDB_txn, AbortTxn>;

/// One open LMDB file. A process must have only one for each file.
class Environment {
 public:
  /// Opens a database that has passed pages::vet().
  explicit Environment(std::unique_ptr<File> file);
  /// Starts a database that has only its format, and will grow to about `expected_size`.
  Environment(const os::Draft& draft, int format, std::size_t expected_size = 0);

  [[nodiscard]] int format() const noexcept { return format_; }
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

  Txn begin_read();
  /// Makes `txn`, which may be null or in any state, a read transaction on the commit returned.
  std::shared_ptr<const pages::Commit> hold_newest(Txn& txn);
  /// Waits for its turn.
  Txn begin_write();
  /// The commit that a write transaction has started from.
  std::shared_ptr<const pages::Commit> base_of(MDB_txn* txn);
  /// Only a write transaction may use a handle, and so only one at a time opens any.
  MDB_dbi open_tree(MDB_txn* txn, const std::string& name, unsigned flags = 0);
  [[nodiscard]] bool writers_waiting() const noexcept;

 private:
  struct CloseEnv {
    void operator()(MDB_env* env) const noexcept { mdb_env_close(env); }
  };
  void map(const std::string& path, std::size_t size, unsigned flags);
  void find_map();
  [[nodiscard]] pages::Meta mapped_meta(std::uint64_t commit) const;
  std::shared_ptr<const pages::Commit> commit_for(const pages::Meta& meta);
  void free_dead_readers();

  os::Origin origin_;
  std::unique_ptr<File> file_;
  const os::Descriptor& descriptor_;
  std::string path_;
  std::optional<LockFile> lock_file_;
  std::unique_ptr<MDB_env, CloseEnv> env_;
  std::atomic<bool> name_synced_{false};
  std::atomic<int> waiting_{0};
  std::atomic<std::size_t> pages_when_swept_{0};

  int format_ = 0;
  const char* map_ = nullptr;
  std::size_t map_size_ = 0;
  std::size_t page_size_ = 0;
  MDB_dbi highest_handle_ = 0;  // The writer's.

  std::mutex newest_mutex_;
  std::shared_ptr<const pages::Commit> newest_;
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
