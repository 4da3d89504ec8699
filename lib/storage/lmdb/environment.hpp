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

/// The LMDB environment of one open database file, with its lock file and its memory map. A process
/// must have only one Environment for each file.
class Environment {
 public:
  /// Opens an existing database, which must have passed validate_before_open().
  explicit Environment(std::unique_ptr<File> file, std::uint64_t max_size = 0);
  /// Creates a database in a temp file, with only its format number stored. Such a database has no
  /// lock file. `expected_size` is roughly how large it will grow.
  Environment(const os::TempFile& temp_file, int format, std::size_t expected_size = 0);

  [[nodiscard]] int format() const noexcept { return format_; }
  [[nodiscard]] MDB_env* get() const noexcept { return env_.get(); }
  [[nodiscard]] const std::string& path() const noexcept { return path_; }
  [[nodiscard]] const os::ForkGuard& fork_guard() const noexcept { return fork_guard_; }
  /// Returns null for a temp file.
  [[nodiscard]] File* file() const noexcept { return file_.get(); }
  /// Returns null for a temp file, and for a slotless reader.
  [[nodiscard]] LockFile* lock_file() noexcept {
    return lock_file_ && lock_file_->usable() ? &*lock_file_ : nullptr;
  }
  /// Whether this process cannot write the lock file, and so can only read; see File.
  [[nodiscard]] bool is_slotless_reader() const noexcept {
    return lock_file_ && !lock_file_->usable();
  }
  /// Throws, with the reason, if this process is a slotless reader.
  locks::LockTable& locks();
  /// Whether another process, of any program, has the lock file open.
  [[nodiscard]] bool shared() const noexcept { return lock_file_ && lock_file_->shared(); }
  /// Throws, with the reason, if this process cannot write the database.
  void require_writable() const;
  /// Must be called before writing a file that was opened with File::OpenMode::shared_read.
  void prepare_for_writing();
  /// If overlayfs has copied the file to its upper layer and a commit has been made there, maps
  /// that copy instead.
  void remap_if_copied_up();

  Txn begin_read();
  void free_dead_readers();
  /// Makes `txn` a read transaction on the newest visible commit, and returns that commit. On
  /// entry, `txn` may be null, reset or active.
  std::shared_ptr<const pages::Commit> pin_newest(Txn& txn);
  /// Returns the number of the last commit written to the file, which may not be visible to readers
  /// yet.
  [[nodiscard]] std::uint64_t newest_commit() const noexcept;
  /// Makes the newest commit visible to readers, in case its writer was killed or stopped in the
  /// last step of committing. Otherwise the next holder of that writer's locks would read old
  /// values, and then overwrite the new ones.
  void publish_newest_commit();

  // The remaining functions require the writer lock.

  /// Begins an LMDB write transaction, which must be ended on the same thread.
  Txn begin_write();
  /// Keeps LMDB from reusing the pages that slotless readers have pinned, for as long as the
  /// result lives. Returns null if there are no such readers.
  Txn protect_slotless_readers();
  /// Returns the commit that a write transaction would start from.
  std::shared_ptr<const pages::Commit> base();
  /// Truncates the file to release the space that failed transactions have added.
  void trim();
  /// Returns how many bytes the file can grow by, given the free disk space, `ulimit -f` and the
  /// size of the map.
  [[nodiscard]] std::uint64_t room_to_grow() const;
  /// Throws Damage if a page of `commit` has two owners; see pages::Ownership. After one commit has
  /// passed, later ones are not checked.
  void require_no_page_used_twice(const pages::Commit& commit);
  /// Returns the meta page that holds this commit, or that this commit will overwrite.
  [[nodiscard]] pages::Meta mapped_meta(std::uint64_t commit) const;
  /// After a failed commit, restores the meta page that the commit was going to overwrite.
  void restore_meta(const pages::Meta& old) noexcept;
  /// Writes the next commit directly, bypassing LMDB. All of its new pages must come after the
  /// previous commit's last page.
  void append_commit(std::string_view new_pages, const pages::Meta& meta);
  [[nodiscard]] SequenceFile& reservations();
  /// Opens a named LMDB database. Only write transactions use these handles, which satisfies LMDB's
  /// rule that only one transaction at a time may open them.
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

  // These are used only on overlayfs.
  std::mutex overlay_mutex_;  // Guards changes to maps_lower_layer_, write_env_ and the map.
  std::atomic<bool> maps_lower_layer_{false};
  Env write_env_;

  int format_ = 0;
  const char* map_ = nullptr;
  std::size_t map_size_ = 0;
  std::size_t page_size_ = 0;

  // The writer lock guards these.
  MDB_dbi highest_handle_ = 0;
  bool folder_synced_ = false;
  bool owners_verified_ = false;
  std::size_t pages_when_swept_ = 0;
  std::optional<SequenceFile> reservations_;

  std::mutex newest_mutex_;  // Guards newest_.
  std::shared_ptr<const pages::Commit> newest_;
};

/// If this process is a slotless reader, pins the newest commit for this object's lifetime, so
/// that writers do not reuse the pages of that commit or of later ones. Otherwise it does nothing.
class SlotlessReaderPin {
 public:
  explicit SlotlessReaderPin(Environment& environment) {
    if (environment.is_slotless_reader()) enter(environment);
  }
  SlotlessReaderPin(const SlotlessReaderPin&) = delete;
  SlotlessReaderPin& operator=(const SlotlessReaderPin&) = delete;
  ~SlotlessReaderPin() {
    if (file_ != nullptr) file_->unpin_commit(commit_);
  }

 private:
  void enter(Environment& environment);

  File* file_ = nullptr;
  std::uint64_t commit_ = 0;
};

}  // namespace caret::storage::lmdb
