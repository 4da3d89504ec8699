// The database as a file: vetting it and sharing it between processes.
#pragma once

#include <atomic>
#include <filesystem>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb {

/// Errc::unimplemented if the file is on a network file system, where LMDB's locks do not work.
void require_local(const os::Descriptor& file);

/// A descriptor of our own on a database, for the locks that LMDB lacks. Nothing is read or
/// written by opening it, so a process may have several.
class File {
 public:
  enum class OpenMode {
    shared,       ///< Waits a while for whoever has it alone.
    shared_read,  ///< The same, but on overlayfs it does not copy the file to the upper layer.
    exclusive,    ///< Errc::busy if it is open anywhere.
  };

  /// Announces, by flock(2), that the file is in use.
  explicit File(const std::filesystem::path& path, OpenMode mode = OpenMode::shared);

  /// With symbolic links resolved, so that every process finds the same lock file.
  [[nodiscard]] const std::string& path() const noexcept { return path_; }
  [[nodiscard]] os::FileId id() const noexcept { return id_; }
  [[nodiscard]] const os::Descriptor& handle() const noexcept { return handle_; }
  [[nodiscard]] bool writable() const noexcept { return writable_; }

  /// Whether it is on overlayfs and handle() is read-only; see os::is_on_overlay().
  [[nodiscard]] bool may_be_in_lower_layer() const noexcept { return may_be_in_lower_layer_; }
  /// Must be called once before such a file is written. handle() stays, for the sake of its locks.
  void open_for_writing();
  [[nodiscard]] const os::Descriptor& write_handle() const noexcept { return *write_handle_; }

  /// Errc::not_found if it has been deleted, or another file has its name.
  void require_in_place() const;
  /// Says that it is meant to have no name.
  void mark_unlinked() noexcept { has_name_ = false; }
  [[nodiscard]] bool has_name() const noexcept { return has_name_; }

  // Guests are readers who cannot write the lock file. They show their snapshots by locking bytes.

  struct Pin {
    std::uint64_t commit;
    std::int64_t process;
  };
  /// Calls are counted. With `barring`, it also shuts the turnstile.
  void pin_commit(std::uint64_t commit, bool block_release_1);
  void unpin_commit(std::uint64_t commit) noexcept;
  /// Those of other processes, the oldest snapshot first.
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
  std::mutex pins_mutex_;  // Threads share the descriptor, and so its locks.
  std::map<std::uint64_t, int> pin_counts_;
};

}  // namespace caret::storage::lmdb
