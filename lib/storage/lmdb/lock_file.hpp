#pragma once

#include <optional>
#include <string>
#include <tuple>

#include "storage/lmdb/file.hpp"
#include "storage/lmdb/reader_table.hpp"
#include "storage/locks/lock_table.hpp"
#include "system/mapping.hpp"

namespace caret::storage::lmdb {

/// The file PATH-lock, which holds LMDB's reader table followed by CaretDB's lock table.
///
/// LMDB finds this file by name. A hard link, or a rename or deletion while in use, could therefore
/// give one database two lock files, or two databases the same one. Either would corrupt them. To
/// prevent that, each process pairs the two files: it locks a byte in each, at an offset that
/// encodes the inode number of the other file, its partner.
class LockFile {
 public:
  static std::string path_for(const std::string& database) { return database + "-lock"; }
  static bool in_use(const std::string& database);

  /// Opens or creates the file, and blocks other openers until finish_opening(). Throws Errc::busy
  /// if either file is already paired with a different one.
  explicit LockFile(const File& database);
  LockFile(const LockFile&) = delete;
  LockFile& operator=(const LockFile&) = delete;
  /// Removes the file if this object created it, unless keep() was called or another process has
  /// the database open.
  ~LockFile();

  /// Returns false if this process cannot write the file, which makes it a slotless reader.
  [[nodiscard]] bool usable() const noexcept { return open_error_ == 0; }
  /// Throws, with the reason, unless usable().
  void require_usable() const;
  void keep() noexcept { remove_on_close_ = false; }
  /// Unblocks other openers. Must be called after LMDB's first read transaction has ended.
  void finish_opening();
  /// Releases the per-process lock that mdb_env_open() takes. While it is held, other processes
  /// would mistake this one for an LMDB tool such as mdb_copy.
  void release_process_lock() const;
  [[nodiscard]] bool is_in_place() const { return descriptor_.is_at(descriptor_.name()); }
  /// Whether any other program, including an LMDB tool such as mdb_copy, is using the file.
  [[nodiscard]] bool shared() const noexcept;

  // The remaining functions require usable().

  [[nodiscard]] ReaderTable& readers() const noexcept {
    return *reinterpret_cast<ReaderTable*>(map_->data());
  }
  [[nodiscard]] locks::LockTable& locks() noexcept { return *locks_; }
  /// Returns whether another reader slot fits, and allocates disk space for it if needed. LMDB
  /// assumes that its reader table fills the whole file, so it must not add a reader unless this
  /// returns true.
  [[nodiscard]] bool has_room_for_reader();
  /// Waits until LMDB's reader mutex is free, because LMDB itself would wait with no timeout.
  /// Throws Errc::busy if the holder is a stopped process.
  void await_reader_mutex() const;
  /// Copies the database's current permissions to the lock file and to the sequence file, as far as
  /// this user is allowed to. Requires the writer lock.
  void update_permissions();

 private:
  int open();
  void await_other_openers() const;
  int set_up_layout();
  void lock_tool_map_size(short type, std::uint64_t size) const noexcept;
  std::uint64_t room_for_readers();
  void pair_with_database() const;
  [[noreturn]] void throw_second_lock_file() const;

  const File& database_;
  os::Descriptor descriptor_;
  std::atomic<bool> remove_on_close_{false};
  int open_error_;                               // The errno that made the file unusable, or 0.
  std::uint64_t locks_start_ = 0;                // The offset of the lock table.
  std::atomic<std::uint64_t> allocated_{0};      // The reader table's allocated bytes.
  std::atomic<std::uint64_t> tool_map_size_{0};  // The bytes that an LMDB tool has mapped, or 0.
  std::optional<std::tuple<mode_t, uid_t, gid_t>> copied_permissions_;
  std::optional<os::Mapping> map_;
  std::optional<locks::LockTable> locks_;
};

/// Calls pages::validate_before_open(), with the last visible commit that the lock file records.
void validate_before_open(const File& database);

}  // namespace caret::storage::lmdb
