#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace caret::os {

/// Device and inode: what makes two paths one file.
using FileId = std::pair<dev_t, ino_t>;
/// Without times or blocks.
using FileStatus = struct stat;

inline FileId id_of(const FileStatus& status) noexcept { return {status.st_dev, status.st_ino}; }
/// Nothing if `path` leads nowhere.
std::optional<FileStatus> status_of(const std::filesystem::path& path);
/// Errc::damaged, saying what it is instead, unless it is a regular file.
void require_regular(const FileStatus& status, std::string_view name);
/// The absolute path without symbolic links.
std::filesystem::path resolve(const std::filesystem::path& path);
/// Makes the names in the folder of `file` durable.
void sync_folder_of(const std::filesystem::path& file);

/// An open file. Its locks belong to it and not to the process, so no other open or close of the
/// file disturbs them. They end with it: the child of a fork() finds it closed.
class Descriptor {
 public:
  /// Failures are reported under `name`.
  explicit Descriptor(std::string name) : name_{std::move(name)} {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(); }

  /// Returns 0 or an errno. A new file is private.
  [[nodiscard]] int open(const std::filesystem::path& path, int flags);
  /// Opens the file that `other` has open, whatever its name now is.
  void reopen(const Descriptor& other, int flags);
  void close() noexcept;

  [[nodiscard]] int get() const noexcept { return fd_; }
  [[nodiscard]] const std::string& name() const noexcept { return name_; }
  [[nodiscard]] FileStatus status() const;
  [[nodiscard]] FileId id() const { return id_of(status()); }
  [[nodiscard]] std::uint64_t size() const { return static_cast<std::uint64_t>(status().st_size); }
  /// Whether `path` still leads to this file.
  [[nodiscard]] bool is_at(const std::filesystem::path& path) const;

  /// False if the file ends too soon.
  [[nodiscard]] bool read(std::uint64_t offset, std::span<char> into) const;
  void write(std::string_view bytes, std::uint64_t offset = 0) const;
  void sync() const;
  void set_mode(mode_t mode) const;
  /// These two return 0 or an errno. The first makes sure that the disk has room for those bytes.
  [[nodiscard]] int allocate(std::uint64_t offset, std::uint64_t size) const noexcept;
  [[nodiscard]] int cut_to(std::uint64_t size) const noexcept;

  /// flock(2). False if it has LOCK_NB and would have to wait.
  bool lock_file(int operation) const;
  [[nodiscard]] bool lock_file_within(int operation, std::chrono::milliseconds timeout) const;
  /// Sets F_RDLCK, F_WRLCK or F_UNLCK on a byte. Returns 0 or an errno.
  int lock_byte(short type, off_t byte, int command = F_OFD_SETLKW) const noexcept;
  /// Whether anybody else has a lock on one of these bytes. A count of 0 means all that follow.
  [[nodiscard]] bool locked_by_others(off_t first, off_t count) const noexcept;
  /// Whether the oldest such lock on a byte belongs to a process, and not to a descriptor.
  [[nodiscard]] bool first_locked_by_process(off_t byte) const noexcept;
  /// Where each such lock starts, in order.
  [[nodiscard]] std::vector<off_t> bytes_locked_by_others(off_t first, off_t end) const;

 private:
  class Registry;

  std::string name_;
  int fd_ = -1;
};

}  // namespace caret::os
