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
  enum class Use {
    shared,   ///< Waits a while for whoever has it alone.
    reading,  ///< The same, but on overlayfs it does not copy the file to the upper layer.
    alone,    ///< Errc::busy if it is open anywhere.
  };

  /// Announces, by flock(2), that the file is in use.
  explicit File(const std::filesystem::path& path, Use use = Use::shared);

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
  void forget_name() noexcept { named_ = false; }
  [[nodiscard]] bool named() const noexcept { return named_; }

  // Guests are readers who cannot write the lock file. They show their snapshots by locking bytes.

  struct Guest {
    std::uint64_t commit;
    std::int64_t process;
  };
  /// Calls are counted. With `barring`, it also shuts the turnstile.
  void enter_as_guest(std::uint64_t commit, bool barring);
  void leave_as_guest(std::uint64_t commit) noexcept;
  /// Those of other processes, the oldest snapshot first.
  [[nodiscard]] std::vector<Guest> guests() const;
  /// See format_1::Turnstile.
  static constexpr off_t turnstile_byte = 1;

 private:
  void open(const std::filesystem::path& path, Use use);
  void announce(Use use) const;

  os::Descriptor handle_;
  os::Descriptor second_handle_;
  std::atomic<const os::Descriptor*> write_handle_{&handle_};
  std::string path_;
  os::FileId id_;
  bool writable_ = true;
  bool may_be_in_lower_layer_ = false;
  bool named_ = true;
  std::mutex bytes_mutex_;  // Threads share the descriptor, and so its locks.
  std::map<std::uint64_t, int> own_guests_;
};

}  // namespace caret::storage::lmdb
