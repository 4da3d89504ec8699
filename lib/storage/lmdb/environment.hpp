#pragma once

#include <lmdb.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include "storage/core/store.hpp"
#include "storage/lmdb/address_space.hpp"
#include "storage/lmdb/file.hpp"
#include "storage/lmdb/lock_file.hpp"
#include "storage/lmdb/pages/commit.hpp"
#include "storage/lmdb/sequence_file.hpp"
#include "system/fork_guard.hpp"
#include "system/temp_file.hpp"

namespace caret::storage::lmdb {

struct AbortTxn {
  void operator()(MDB_txn* txn) const noexcept { mdb_txn_abort(txn); }
};
using Txn = std::unique_ptr<MDB_txn, AbortTxn>;

/// One open LMDB file. A process must have only one for each file.
class Environment {
 public:
  /// Opens a database that has passed pages::validate_before_open().
  explicit Environment(std::unique_ptr<File> file, std::uint64_t max_size = 0);
  /// Starts a database that has only its format, and will grow to about `expected_size`.
  Environment(const os::TempFile& temp_file, int format, std::size_t expected_size = 0);

  [[nodiscard]] int format() const noexcept { return format_; }
  [[nodiscard]] MDB_env* get() const noexcept { return env_.get(); }
  [[nodiscard]] const std::string& path() const noexcept { return path_; }
  [[nodiscard]] const os::ForkGuard& fork_guard() const noexcept { return fork_guard_; }
  /// Null in a draft.
  [[nodiscard]] File* file() const noexcept { return file_.get(); }
  /// Null in a draft, and for a guest; see File.
  [[nodiscard]] LockFile* lock_file() noexcept {
    return lock_file_ && lock_file_->usable() ? &*lock_file_ : nullptr;
  }
  [[nodiscard]] bool is_read_only_reader() const noexcept {
    return lock_file_ && !lock_file_->usable();
  }
  /// Says why, for a guest.
  locks::LockTable& locks();
  /// Whether another process, of any program, has the lock file open.
  [[nodiscard]] bool shared() const noexcept { return lock_file_ && lock_file_->shared(); }
  /// Says why, if this process cannot write.
  void require_writable() const;
  /// For a file that was opened with File::Use::shared_read, before it is written.
  void prepare_for_writing();
  /// Notices that overlayfs has copied the file to its upper layer, and maps that copy.
  void remap_if_copied_up();

  Txn begin_read();
  void free_dead_readers();
  /// Makes `txn`, which may be null or in any state, a read transaction on the commit returned.
  std::shared_ptr<const pages::Commit> pin_newest(Txn& txn);
  /// The last commit that has reached the file, which readers may not have been shown yet.
  [[nodiscard]] std::uint64_t newest_commit() const noexcept;
  /// A writer that is killed or stopped in the last step of a commit leaves it hidden from readers.
  /// Whoever inherited its locks would read old values, and then overwrite new ones.
  void publish_newest_commit();

  // The rest is for the holder of the writer lock.

  /// Only the same thread may end it.
  Txn begin_write();
  /// Keeps the pages that guests are reading from being reused, for as long as the result lives.
  Txn protect_read_only_readers();
  /// The commit that a write would start from.
  std::shared_ptr<const pages::Commit> base();
  /// Gives back what failed transactions have added to the file.
  void trim();
  /// In bytes, by the disk, the process's limit and the map.
  [[nodiscard]] std::uint64_t room_to_grow() const;
  /// Damage if a page of `commit` has two owners. Once that has passed, later commits are trusted.
  void require_single_owners(const pages::Commit& commit);
  /// The header that has this commit, or that it will overwrite.
  [[nodiscard]] pages::Meta mapped_meta(std::uint64_t commit) const;
  /// After a failed commit, puts back the header that it was to overwrite.
  void restore_meta(const pages::Meta& old) noexcept;
  /// Makes the next commit without LMDB. Its pages must all come after those of the last one.
  void append_commit(std::string_view new_pages, const pages::Meta& meta);
  [[nodiscard]] SequenceFile& reservations();
  /// Only a write transaction may use a handle, and so only one at a time opens any.
  MDB_dbi open_tree(MDB_txn* txn, const std::string& name, unsigned flags = 0);

 private:
  struct CloseEnv {
    void operator()(MDB_env* env) const noexcept { mdb_env_close(env); }
  };
  using Env = std::unique_ptr<MDB_env, CloseEnv>;
  Env open_lmdb(const std::string& path, unsigned flags);
  bool locate_map();
  void map_upper_layer();
  [[nodiscard]] std::uint64_t used_bytes() const;
  void write_meta(const pages::Meta& meta);
  std::shared_ptr<const pages::Commit> commit_for(const pages::Meta& meta);

  os::ForkGuard fork_guard_;
  std::unique_ptr<File> file_;
  const os::Descriptor& descriptor_;
  std::string path_;
  std::optional<LockFile> lock_file_;
  AddressReservation address_space_;
  Env env_;

  // For overlayfs.
  std::mutex overlay_mutex_;
  std::atomic<bool> maps_lower_layer_{false};
  Env write_env_;

  int format_ = 0;
  const char* map_ = nullptr;
  std::size_t map_size_ = 0;
  std::size_t page_size_ = 0;

  // The writer's.
  MDB_dbi highest_handle_ = 0;
  bool folder_synced_ = false;
  bool owners_verified_ = false;
  std::size_t pages_when_swept_ = 0;
  std::optional<SequenceFile> reservations_;

  std::mutex newest_mutex_;
  std::shared_ptr<const pages::Commit> newest_;
};

/// While it lives, writers spare the newest commit and all later ones, if this process is a guest.
class ReadOnlyPin {
 public:
  explicit ReadOnlyPin(Environment& environment) {
    if (environment.is_read_only_reader()) enter(environment);
  }
  ReadOnlyPin(const ReadOnlyPin&) = delete;
  ReadOnlyPin& operator=(const ReadOnlyPin&) = delete;
  ~ReadOnlyPin() {
    if (file_ != nullptr) file_->unpin_commit(commit_);
  }

 private:
  void enter(Environment& environment);

  File* file_ = nullptr;
  std::uint64_t commit_ = 0;
};

}  // namespace caret::storage::lmdb
