#pragma once

#include <optional>
#include <string>
#include <tuple>

#include "storage/lmdb/file.hpp"
#include "storage/lmdb/reader_table.hpp"
#include "storage/locks/lock_table.hpp"
#include "system/mapping.hpp"

namespace caret::storage::lmdb {

/// PATH-lock, which holds LMDB's table of readers and, after that, our table of locks.
///
/// LMDB finds that file by name. So a hard link, or a rename or deletion while in use, would give
/// one database two lock files or two databases one, and either corrupts them. To rule that out,
/// each user locks a byte in both files, at an offset that stands for the other file's identity.
class LockFile {
 public:
  static std::string path_for(const std::string& database) { return database + "-lock"; }
  static bool in_use(const std::string& database);

  /// Makes the file if need be, and keeps other openers waiting until finish_opening().
  /// Errc::busy if the two files are not each other's only partner.
  explicit LockFile(const File& database);
  LockFile(const LockFile&) = delete;
  LockFile& operator=(const LockFile&) = delete;
  /// Removes a file that it made, unless told to keep() it or anybody else has the database open.
  ~LockFile();

  /// False if this process has to do without.
  [[nodiscard]] bool usable() const noexcept { return open_error_ == 0; }
  /// Says why, unless it is.
  void require_usable() const;
  void keep() noexcept { remove_on_close_ = false; }
  /// To be called after LMDB's first read transaction has ended.
  void finish_opening();
  /// Releases the lock that mdb_env_open() takes, with which this process would pass for mdb_copy.
  void release_process_lock() const;
  [[nodiscard]] bool is_in_place() const { return descriptor_.is_at(descriptor_.name()); }
  /// Whether any other program is using it, such as mdb_copy.
  [[nodiscard]] bool shared() const noexcept;

  // The rest needs a file that is usable().

  [[nodiscard]] ReaderTable& readers() const noexcept {
    return *reinterpret_cast<ReaderTable*>(map_->data());
  }
  [[nodiscard]] locks::LockTable& locks() noexcept { return *locks_; }
  /// LMDB takes the whole file for its table, so it must not add a reader unless this is true.
  [[nodiscard]] bool has_room_for_reader();
  /// Waits for LMDB's readers' mutex to be free, since LMDB would wait for ever. Errc::busy if its
  /// holder is stopped.
  void await_reader_mutex() const;
  /// Lets those use it who may now use the database, as far as this user can see to that, and the
  /// file of SequenceFile too. For the writer alone.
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
  int open_error_;
  std::uint64_t locks_start_ = 0;
  std::atomic<std::uint64_t> allocated_{0};  // Of the readers' part.
  std::atomic<std::uint64_t> tool_map_size_{0};
  std::optional<std::tuple<mode_t, uid_t, gid_t>> copied_permissions_;
  std::optional<os::Mapping> map_;
  std::optional<locks::LockTable> locks_;
};

/// pages::validate_before_open(), with what the lock file remembers.
void validate_before_open(const File& database);

}  // namespace caret::storage::lmdb
