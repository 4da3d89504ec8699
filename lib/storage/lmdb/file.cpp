#include "storage/lmdb/file.hpp"

#include <sys/file.h>
#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>
#include <chrono>

#include "storage/lmdb/status.hpp"
#include "system/file_system.hpp"

namespace caret::storage::lmdb {
namespace {

constexpr off_t first_pin_byte = off_t{1} << 61U;
constexpr unsigned process_bits = 22;

off_t pin_byte(std::uint64_t commit) noexcept {
  return first_pin_byte + static_cast<off_t>(commit << process_bits) % first_pin_byte + getpid();
}

}  // namespace

void require_local(const os::Descriptor& file) {
  const std::optional<std::string> type = os::remote_file_system(file);
  if (!type) return;
  throw Error{Errc::unimplemented,
              excerpt(file.name()) + " is on a network file system (" + excerpt(*type) +
                  "), or one not known to be local, where it could be corrupted: keep it on a "
                  "local disk, or share it through PostgreSQL"};
}

File::File(const std::filesystem::path& path, OpenMode mode)
    : handle_{path}, reopened_handle_{path} {
  // A compaction may replace the file while this waits for the flock. If so, open the new file.
  do {
    open(path, mode);
    if (mode != OpenMode::exclusive) require_local(handle_);
    acquire_flock(mode);
  } while (!handle_.is_at(path_));
  id_ = os::id_of(handle_.status());
}

void File::open(const std::filesystem::path& path, OpenMode mode) {
  const std::optional<os::FileStatus> named = os::status_of(path);
  if (!named) {
    std::error_code ignored;
    throw Error{Errc::not_found,
                excerpt(path.native()) + (is_symlink(path, ignored) ? ": a symbolic link to nothing"
                                                                    : ": no such database")};
  }
  os::require_regular(*named, path.native());
  path_ = os::resolve(path);
  check(handle_.open(path_, O_RDONLY), path.native());
  may_be_in_lower_layer_ = os::is_on_overlay(handle_);
  // Copying up a file that has hard links changes its inode number, which would break its pairing
  // with the lock file. Such a file is therefore opened for writing, and so copied up, at once.
  if (may_be_in_lower_layer_ && mode == OpenMode::shared_read && named->st_nlink == 1) {
    writable_ = faccessat(AT_FDCWD, path_.c_str(), W_OK, AT_EACCESS) == 0;
    return;
  }
  int status = handle_.open(path_, O_RDWR);
  writable_ = status == 0;
  if (writable_) may_be_in_lower_layer_ = false;
  if (status == EACCES || status == EPERM || status == EROFS)
    status = handle_.open(path_, O_RDONLY);
  check(status, path.native());
}

void File::open_for_writing() {
  reopened_handle_.reopen(handle_, O_RDWR);
  write_handle_ = &reopened_handle_;
}

void File::acquire_flock(OpenMode mode) const {
  using namespace std::chrono_literals;
  if (mode == OpenMode::exclusive) {
    if (handle_.lock_file(LOCK_EX | LOCK_NB)) return;
    throw Error{Errc::busy,
                excerpt(handle_.name()) + " is in use: close every program that has it open"};
  }
  if (handle_.lock_file_within(LOCK_SH, 30s)) return;
  throw Error{Errc::busy, excerpt(handle_.name()) +
                              " is being compacted, or another program has locked it: try later"};
}

/// A file that was only renamed is accepted, because writes to it are not lost.
void File::require_in_place() const {
  if (!has_name_) return;
  std::optional<os::FileStatus> at_path;
  try {
    at_path = os::status_of(path_);
  } catch (const Error&) {  // The process may have dropped its access to the directory.
  }
  const bool still_exists = at_path ? os::id_of(*at_path) == id_ : handle_.status().st_nlink > 0;
  if (still_exists) return;
  throw Error{Errc::not_found, excerpt(path_) +
                                   " was deleted or replaced while it was open, so nothing can be "
                                   "written to it: open it again"};
}

void File::pin_commit(std::uint64_t commit, bool block_release_1) {
  const std::lock_guard guard{pins_mutex_};
  if (block_release_1) check(handle_.lock_byte(F_RDLCK, turnstile_byte), path_);
  check(handle_.lock_byte(F_RDLCK, pin_byte(commit)), path_);
  ++pin_counts_[commit];
}

void File::unpin_commit(std::uint64_t commit) noexcept {
  const std::lock_guard guard{pins_mutex_};
  const auto entry = pin_counts_.find(commit);
  --entry->second;
  if (entry->second > 0) return;
  pin_counts_.erase(entry);
  handle_.lock_byte(F_UNLCK, pin_byte(commit));
  if (pin_counts_.empty()) write_handle().lock_byte(F_UNLCK, turnstile_byte);
}

std::vector<File::Pin> File::pins() const {
  std::vector<Pin> all;
  for (const off_t byte : handle_.bytes_locked_by_others(first_pin_byte, first_pin_byte * 2)) {
    const auto bits = static_cast<std::uint64_t>(byte - first_pin_byte);
    all.push_back({.commit = bits >> process_bits, .process = byte % (off_t{1} << process_bits)});
  }
  return all;
}

}  // namespace caret::storage::lmdb
