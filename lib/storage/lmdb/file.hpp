// The database as a file: making it, vetting it and sharing it between processes.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <mutex>
#include <string>
#include <utility>

namespace caret::storage::lmdb {

/// Device and inode: what makes two paths one file.
using FileId = std::pair<dev_t, ino_t>;

/// Has `fill` write a file under a temporary name, and then gives it the name `path`, durably and
/// all at once. False, and nothing is left behind, if that name is taken.
bool create_whole(const std::filesystem::path& path, std::filesystem::perms permissions,
                  const std::function<void(const std::filesystem::path&)>& fill);

/// A descriptor of our own on a database, for the locks that LMDB lacks. They belong to the
/// descriptor and not to the process, so no other open or close of the file disturbs them.
class File {
 public:
  /// Announces that the file is in use. Errc::damaged if LMDB could not safely map it.
  explicit File(const std::filesystem::path& path);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// With symbolic links resolved, so that every process finds the same lock file.
  [[nodiscard]] const std::string& path() const noexcept { return path_; }
  [[nodiscard]] FileId id() const noexcept { return id_; }
  [[nodiscard]] int descriptor() const noexcept { return descriptor_; }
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
  std::string path_;
  FileId id_;
  int descriptor_ = -1;
  bool writable_ = true;
  std::mutex turnstile_;  // Threads share the descriptor, and so its locks.
  int bars_ = 0;
};

}  // namespace caret::storage::lmdb
