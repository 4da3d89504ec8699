// The database as a file: vetting it and sharing it between processes.
#pragma once

#include <filesystem>
#include <mutex>
#include <string>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb {

/// Errc::unimplemented if the file is on a network file system, where LMDB's locks do not work.
void require_local(const os::Descriptor& file);

/// A descriptor of our own on a database, for the locks that LMDB lacks. Nothing is read or
/// written by opening it, so a process may have several.
class File {
 public:
  enum class Use {
    shared,  ///< Waits a while for whoever has it alone.
    alone,   ///< Errc::busy if it is open anywhere.
  };

  /// Announces, by flock(2), that the file is in use.
  explicit File(const std::filesystem::path& path, Use use = Use::shared);

  /// With symbolic links resolved, so that every process finds the same lock file.
  [[nodiscard]] const std::string& path() const noexcept { return path_; }
  [[nodiscard]] os::FileId id() const noexcept { return id_; }
  [[nodiscard]] const os::Descriptor& handle() const noexcept { return handle_; }
  [[nodiscard]] bool writable() const noexcept { return writable_; }

  // The turnstile. A writer holds it while it waits for LMDB's own mutex, which is not fair, so
  // whoever has just written cannot get in again first.

  void lock();
  void unlock() noexcept;
  /// Whether another process is holding it.
  [[nodiscard]] bool others_waiting() const noexcept;
  /// Keeps new writers out, for a reader that cannot register in LMDB's lock file. Calls are
  /// counted.
  void bar_writers();
  void admit_writers() noexcept;

 private:
  void open(const std::filesystem::path& path);
  void announce(Use use) const;

  os::Descriptor handle_;
  std::string path_;
  os::FileId id_;
  bool writable_ = true;
  std::mutex turnstile_;  // Threads share the descriptor, and so its locks.
  int bars_ = 0;
};

}  // namespace caret::storage::lmdb
