#include "system/descriptor.hpp"

#include <linux/limits.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>
#include <mutex>
#include <vector>

#include "system/failure.hpp"

namespace caret::os {
namespace {

/// Makes a system call until no signal interrupts it. Returns 0 or an errno.
template <class Call>
int patiently(Call call) {
  while (call() < 0) {
    if (errno != EINTR) return errno;
  }
  return 0;
}

struct flock byte_range(short type, off_t first, off_t count) {
  struct flock range {};
  range.l_type = type;
  range.l_start = first;
  range.l_len = count;
  return range;
}

/// A database that took the number of a closed stream would receive whatever the program prints.
/// The stand-in is open the wrong way, so that using it still fails.
void occupy_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) >= 0) continue;
    ::open("/dev/null", (stream == STDIN_FILENO ? O_WRONLY : O_RDONLY) | O_CLOEXEC);
  }
}

void copy_access_list(const Descriptor& from, const Descriptor& to) {
  constexpr const char* attribute = "system.posix_acl_access";
  std::vector<char> list(XATTR_SIZE_MAX);
  const ssize_t size = fgetxattr(from.get(), attribute, list.data(), list.size());
  if (size <= 0) {
    fremovexattr(to.get(), attribute);  // It may have inherited one from its folder.
  } else if (fsetxattr(to.get(), attribute, list.data(), static_cast<std::size_t>(size), 0) != 0) {
    fail(errno, to.name());
  }
}

}  // namespace

std::optional<FileStatus> status_of(const std::filesystem::path& path) {
  if (path.native().find('\0') != std::string::npos) {
    throw Error{Errc::illegal_value, "a file's name cannot hold a zero byte"};
  }
  FileStatus status{};
  if (stat(path.c_str(), &status) == 0) return status;
  if (errno != ENOENT) fail(errno, path.native());
  return std::nullopt;
}

void require_regular(const FileStatus& status, std::string_view name) {
  if (S_ISREG(status.st_mode)) return;
  const char* kind = S_ISDIR(status.st_mode)   ? "a folder"
                     : S_ISLNK(status.st_mode) ? "a symbolic link"
                                               : "a pipe, socket or device";
  throw Error{Errc::damaged, excerpt(name) + " is " + kind + ", not a regular file"};
}

std::filesystem::path resolve(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::path resolved = std::filesystem::canonical(path, error);
  check(error.value(), path.native());
  return resolved;
}

void sync_folder_of(const std::filesystem::path& file) {
  Descriptor folder{file.parent_path()};
  int status = folder.open(folder.name(), O_RDONLY | O_DIRECTORY);
  if (status == 0) status = patiently([&] { return fsync(folder.get()); });
  // A folder may be unreadable or gone, and some file systems have no way to sync one.
  if (status != EACCES && status != ENOENT && status != EINVAL) check(status, folder.name());
}

/// The open descriptors of this process.
class Descriptor::All {
 public:
  static All& instance() {
    static auto* const all = new All;  // Never destroyed: static Databases may outlive it.
    return *all;
  }

  std::mutex mutex;
  std::vector<Descriptor*> open;

 private:
  All() {
    pthread_atfork([] { instance().mutex.lock(); }, [] { instance().mutex.unlock(); },
                   [] { instance().disown(); });
  }

  void disown() {
    for (Descriptor* descriptor : open) ::close(std::exchange(descriptor->number_, -1));
    open.clear();
    mutex.unlock();
  }
};

int Descriptor::open(const std::filesystem::path& path, int flags) {
  close();
  All& all = All::instance();
  const std::lock_guard guard{all.mutex};
  occupy_standard_streams();
  all.open.push_back(this);
  // Without O_NONBLOCK, opening a pipe would wait for its other end.
  flags |= O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
  const int status = patiently([&] { return number_ = ::open(path.c_str(), flags, 0600); });
  if (status != 0) all.open.pop_back();
  return status;
}

void Descriptor::close() noexcept {
  if (number_ < 0) return;
  // A child that is only just starting still shares the locks, so closing would not end them.
  struct flock everything = byte_range(F_UNLCK, 0, 0);
  fcntl(number_, F_OFD_SETLK, &everything);
  flock(number_, LOCK_UN);
  All& all = All::instance();
  const std::lock_guard guard{all.mutex};
  std::erase(all.open, this);
  ::close(std::exchange(number_, -1));
}

FileStatus Descriptor::status() const {
  FileStatus status{};
  if (fstat(number_, &status) != 0) fail(errno, name_);
  return status;
}

bool Descriptor::is_at(const std::filesystem::path& path) const {
  const std::optional<FileStatus> named = status_of(path);
  return named && id_of(*named) == id();
}

bool Descriptor::read(std::uint64_t offset, std::span<char> into) const {
  while (!into.empty()) {
    ssize_t size = 0;
    const auto at = static_cast<off_t>(offset);
    check(patiently([&] { return size = pread(number_, into.data(), into.size(), at); }), name_);
    if (size == 0) return false;
    offset += static_cast<std::size_t>(size);
    into = into.subspan(static_cast<std::size_t>(size));
  }
  return true;
}

void Descriptor::sync() const {
  check(patiently([this] { return fsync(number_); }), name_);
}

void Descriptor::set_mode(mode_t mode) const {
  // File systems such as FAT have no modes to set.
  if (fchmod(number_, mode) != 0 && errno != EPERM && errno != ENOTSUP) fail(errno, name_);
}

bool Descriptor::share_like(const Descriptor& model) const {
  const FileStatus wanted = model.status();
  if (fchown(number_, static_cast<uid_t>(-1), wanted.st_gid) != 0) {
    // Our own group gets no more than everybody does.
    set_mode((wanted.st_mode & (S_IRWXU | S_IRWXO)) | (wanted.st_mode & S_IRWXO) << 3U);
    return false;
  }
  copy_access_list(model, *this);
  set_mode(wanted.st_mode & ACCESSPERMS);
  return fchown(number_, wanted.st_uid, static_cast<gid_t>(-1)) == 0;
}

bool Descriptor::lock_file(int operation) const {
  const int status = patiently([&] { return flock(number_, operation); });
  if (status != EWOULDBLOCK) check(status, name_);
  return status == 0;
}

int Descriptor::lock_byte(short type, off_t byte, int command) const noexcept {
  struct flock range = byte_range(type, byte, 1);
  return patiently([&] { return fcntl(number_, command, &range); });
}

bool Descriptor::locked_by_others(off_t first, off_t count) const noexcept {
  struct flock range = byte_range(F_WRLCK, first, count);
  return fcntl(number_, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

}  // namespace caret::os
