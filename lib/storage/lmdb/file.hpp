// Opens the database file, and holds the locks on it that coordinate processes.
#pragma once

#include <atomic>
#include <filesystem>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb {

/// Throws Errc::unimplemented if the file is on a network file system, where LMDB's locks do not
/// work.
void require_local(const os::Descriptor& file);

/// CaretDB's own descriptor on a database file, separate from LMDB's, which holds the locks that
/// LMDB does not provide. Opening it neither reads nor writes the file, so a process may have
/// several for one file.
class File {
 public:
  enum class OpenMode {
    shared,       ///< Waits for up to 30 s while another has it open exclusively.
    shared_read,  ///< Like `shared`, but does not make overlayfs copy the file up.
    exclusive,    ///< Throws Errc::busy if the file is open anywhere.
  };

  /// Opens the file, and marks it as in use with flock(2).
  explicit File(const std::filesystem::path& path, OpenMode mode = OpenMode::shared);

  /// The path has its symbolic links resolved, so that every process finds the same lock file.
  [[nodiscard]] const std::string& path() const noexcept { return path_; }
  [[nodiscard]] os::FileId id() const noexcept { return id_; }
  [[nodiscard]] const os::Descriptor& handle() const noexcept { return handle_; }
  [[nodiscard]] bool writable() const noexcept { return writable_; }

  /// Whether the file is on overlayfs and handle() is read-only; see os::is_on_overlay().
  [[nodiscard]] bool may_be_in_lower_layer() const noexcept { return may_be_in_lower_layer_; }
  /// Must be called once before writing a file that may_be_in_lower_layer(). handle() stays open,
  /// because it holds locks.
  void open_for_writing();
  [[nodiscard]] const os::Descriptor& write_handle() const noexcept { return *write_handle_; }

  /// Throws Errc::not_found if the file has been deleted, or another file now has its path.
  void require_in_place() const;
  /// Records that the file is unlinked on purpose, which disables require_in_place().
  void mark_unlinked() noexcept { has_name_ = false; }
  [[nodiscard]] bool has_name() const noexcept { return has_name_; }

  // A slotless reader is a process that cannot write the lock file, and so has no slot in LMDB's
  // reader table. Instead it pins a commit by locking a byte of the database file, at an offset
  // that encodes the commit number and its process ID.

  struct Pin {
    std::uint64_t commit;
    std::int64_t process;
  };
  /// Pins are reference-counted. Release 1.0 ignores them, so `block_release_1` also takes the
  /// turnstile in shared mode, which makes writers wait.
  void pin_commit(std::uint64_t commit, bool block_release_1);
  void unpin_commit(std::uint64_t commit) noexcept;
  /// Returns the pins of other processes, the oldest commit first.
  [[nodiscard]] std::vector<Pin> pins() const;
  /// See format_1::Turnstile.
  static constexpr off_t turnstile_byte = 1;

 private:
  void open(const std::filesystem::path& path, OpenMode mode);
  void acquire_flock(OpenMode mode) const;

  os::Descriptor handle_;
  os::Descriptor reopened_handle_;
  std::atomic<const os::Descriptor*> write_handle_{&handle_};
  std::string path_;
  os::FileId id_;
  bool writable_ = true;
  bool may_be_in_lower_layer_ = false;
  bool has_name_ = true;
  // Guards pin_counts_ and the byte locks that it counts, which all threads share through handle_.
  std::mutex pins_mutex_;
  std::map<std::uint64_t, int> pin_counts_;  // Keyed by commit.
};

}  // namespace caret::storage::lmdb
