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

/// The device and inode numbers, which identify a file regardless of its path.
using FileId = std::pair<dev_t, ino_t>;
/// The functions here fill in only the device, inode, mode, link count, owner, group and size.
using FileStatus = struct stat;

inline FileId id_of(const FileStatus& status) noexcept { return {status.st_dev, status.st_ino}; }
/// Returns nullopt if `path` does not exist. Follows symbolic links.
std::optional<FileStatus> status_of(const std::filesystem::path& path);
/// Throws Errc::damaged, naming the file's actual type, unless it is a regular file.
void require_regular(const FileStatus& status, std::string_view name);
/// Returns the absolute path with all symbolic links resolved.
std::filesystem::path resolve(const std::filesystem::path& path);
/// Calls fsync on the directory that contains `file`, to make its entries durable.
void sync_folder_of(const std::filesystem::path& file);

/// Owns a file descriptor. Its locks belong to the open file description, not to the process, so
/// opening or closing the same file elsewhere does not affect them. Closing it releases them. It is
/// closed automatically in the child of a fork(), so that a child cannot keep the locks alive.
class Descriptor {
 public:
  /// `name` identifies the file in error messages.
  explicit Descriptor(std::string name) : name_{std::move(name)} {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(); }

  /// Returns 0 or an errno. A file that it creates has mode 0600.
  [[nodiscard]] int open(const std::filesystem::path& path, int flags);
  /// Opens the file that `other` has open, even if it has since been renamed or deleted.
  void reopen(const Descriptor& other, int flags);
  void close() noexcept;

  [[nodiscard]] int get() const noexcept { return fd_; }
  [[nodiscard]] const std::string& name() const noexcept { return name_; }
  [[nodiscard]] FileStatus status() const;
  [[nodiscard]] FileId id() const { return id_of(status()); }
  [[nodiscard]] std::uint64_t size() const { return static_cast<std::uint64_t>(status().st_size); }
  /// Returns whether `path` still refers to this file.
  [[nodiscard]] bool is_at(const std::filesystem::path& path) const;

  /// Fills `into` from `offset`. Returns false if the file ends before `into` is full.
  [[nodiscard]] bool read(std::uint64_t offset, std::span<char> into) const;
  void write(std::string_view bytes, std::uint64_t offset = 0) const;
  void sync() const;
  void set_mode(mode_t mode) const;
  /// Reserves disk space for the given range. Returns 0 or an errno.
  [[nodiscard]] int allocate(std::uint64_t offset, std::uint64_t size) const noexcept;
  /// Truncates the file to `size` bytes. Returns 0 or an errno.
  [[nodiscard]] int truncate_to(std::uint64_t size) const noexcept;

  /// Calls flock(2). Returns false if `operation` includes LOCK_NB and the call would block.
  bool lock_file(int operation) const;
  /// Polls flock(2) with exponential backoff. Returns false if `timeout` expires.
  [[nodiscard]] bool lock_file_within(int operation, std::chrono::milliseconds timeout) const;
  /// Sets F_RDLCK, F_WRLCK or F_UNLCK on one byte, and by default waits. Returns 0 or an errno.
  int lock_byte(short type, off_t byte, int command = F_OFD_SETLKW) const noexcept;
  /// Returns whether another descriptor or process has locked any of these bytes. A `count` of 0
  /// means every byte from `first` on.
  [[nodiscard]] bool locked_by_others(off_t first, off_t count) const noexcept;
  /// Returns whether the oldest lock that others hold on `byte` is a classic POSIX lock, which
  /// belongs to a process, rather than an open file description lock.
  [[nodiscard]] bool first_locked_by_process(off_t byte) const noexcept;
  /// Returns the sorted start offsets of the locks that others hold in [first, end).
  [[nodiscard]] std::vector<off_t> bytes_locked_by_others(off_t first, off_t end) const;

 private:
  class Registry;

  std::string name_;
  int fd_ = -1;
};

}  // namespace caret::os
