#include "system/descriptor.hpp"

#include <pthread.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>
#include <mutex>
#include <thread>
#include <vector>

#include "system/failure.hpp"
#include "system/process.hpp"

namespace caret::os {
namespace {

/// Repeats a system call while it fails with EINTR. Returns 0 or an errno.
template <class Call>
int retry_on_eintr(Call call) {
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

/// Opens /dev/null on each standard stream that is closed. Otherwise a database file could get that
/// descriptor number, and the program's output would overwrite it. The placeholder is opened in the
/// wrong direction, so that using the stream still fails.
void occupy_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) >= 0) continue;
    ::open("/dev/null", (stream == STDIN_FILENO ? O_WRONLY : O_RDONLY) | O_CLOEXEC);
  }
}

/// Calls statx(2) and returns 0 or an errno. It does not request the timestamps, because querying
/// them makes Linux record a new time for each write.
int stat_without_times(int descriptor, const char* path, FileStatus& status) {
  constexpr unsigned wanted = STATX_BASIC_STATS & ~(STATX_ATIME | STATX_MTIME | STATX_CTIME);
  struct statx found {};
  if (statx(descriptor, path, descriptor >= 0 ? AT_EMPTY_PATH : 0, wanted, &found) != 0)
    return errno;
  status.st_dev = makedev(found.stx_dev_major, found.stx_dev_minor);
  status.st_ino = found.stx_ino;
  status.st_mode = found.stx_mode;
  status.st_nlink = found.stx_nlink;
  status.st_uid = found.stx_uid;
  status.st_gid = found.stx_gid;
  status.st_size = static_cast<off_t>(found.stx_size);
  return 0;
}

/// Doubles the soft limit on open files, up to the hard limit, if descriptor `newest` is close to
/// it. Each database uses five descriptors, and the usual soft limit is only 1,024.
void raise_descriptor_limit_if_near(int newest) {
  constexpr rlim_t spare = 64;
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  if (static_cast<rlim_t>(newest) + spare < limit.rlim_cur) return;
  limit.rlim_cur = std::min(limit.rlim_cur * 2, limit.rlim_max);
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

std::optional<FileStatus> status_of(const std::filesystem::path& path) {
  if (path.native().find('\0') != std::string::npos) {
    throw Error{Errc::illegal_value, "a file's name cannot hold a zero byte"};
  }
  FileStatus status{};
  const int failure = stat_without_times(AT_FDCWD, path.c_str(), status);
  if (failure == ENOENT) return std::nullopt;
  check(failure, path.native());
  return status;
}

void require_regular(const FileStatus& status, std::string_view name) {
  if (S_ISREG(status.st_mode)) return;
  const char* kind = "a pipe, socket or device";
  if (S_ISDIR(status.st_mode)) kind = "a folder";
  if (S_ISLNK(status.st_mode)) kind = "a symbolic link";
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
  if (status == 0) status = retry_on_eintr([&] { return fsync(folder.get()); });
  // Ignore a directory that is unreadable or deleted, or whose file system cannot fsync it.
  if (status != EACCES && status != ENOENT && status != EINVAL) check(status, folder.name());
}

/// Tracks every open Descriptor of this process, so that the child of a fork() can close them.
class Descriptor::Registry {
 public:
  static Registry& instance() {
    // It is never destroyed, because static Databases may still be closing at exit.
    static auto* const registry = new Registry;
    return *registry;
  }

  std::mutex mutex;  // Guards `open` and changes to each Descriptor's fd_. Held across fork().
  std::vector<Descriptor*> open;

 private:
  Registry() {
    pthread_atfork([] { instance().mutex.lock(); }, [] { instance().mutex.unlock(); },
                   [] { instance().close_all_in_child(); });
  }

  /// Requires `mutex`, which the prepare handler locked before the fork, and unlocks it.
  void close_all_in_child() {
    for (Descriptor* descriptor : open) ::close(std::exchange(descriptor->fd_, -1));
    open.clear();
    mutex.unlock();
  }
};

int Descriptor::open(const std::filesystem::path& path, int flags) {
  close();
  Registry& registry = Registry::instance();
  const std::lock_guard guard{registry.mutex};
  occupy_standard_streams();
  registry.open.push_back(this);
  // Without O_NONBLOCK, opening a named pipe would block until its other end was opened.
  flags |= O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
  const int status = retry_on_eintr([&] {
    fd_ = ::open(path.c_str(), flags, 0600);
    return fd_;
  });
  if (status == 0) {
    raise_descriptor_limit_if_near(fd_);
  } else {
    registry.open.pop_back();
  }
  return status;
}

void Descriptor::reopen(const Descriptor& other, int flags) {
  check(open("/proc/self/fd/" + std::to_string(other.get()), flags), name_);
}

void Descriptor::close() noexcept {
  if (fd_ < 0) return;
  // Unlock explicitly. A child process that has not yet closed its copy of the descriptor shares
  // the locks, so close() alone would not release them.
  struct flock everything = byte_range(F_UNLCK, 0, 0);
  fcntl(fd_, F_OFD_SETLK, &everything);
  flock(fd_, LOCK_UN);
  Registry& registry = Registry::instance();
  const std::lock_guard guard{registry.mutex};
  std::erase(registry.open, this);
  ::close(std::exchange(fd_, -1));
}

FileStatus Descriptor::status() const {
  FileStatus status{};
  check(stat_without_times(fd_, "", status), name_);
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
    const int status = retry_on_eintr([&] {
      size = pread(fd_, into.data(), into.size(), at);
      return size;
    });
    check(status, name_);
    if (size == 0) return false;
    offset += static_cast<std::size_t>(size);
    into = into.subspan(static_cast<std::size_t>(size));
  }
  return true;
}

void Descriptor::write(std::string_view bytes, std::uint64_t offset) const {
  const SizeSignalBlock block;
  for (std::size_t done = 0; done < bytes.size();) {
    ssize_t size = 0;
    const auto at = static_cast<off_t>(offset + done);
    const int status = retry_on_eintr([&] {
      size = pwrite(fd_, &bytes[done], bytes.size() - done, at);
      return size;
    });
    check(status, name_);
    done += static_cast<std::size_t>(size);
  }
}

void Descriptor::sync() const {
  check(retry_on_eintr([this] { return fsync(fd_); }), name_);
}

void Descriptor::set_mode(mode_t mode) const {
  // File systems such as FAT have no modes to set.
  if (fchmod(fd_, mode) != 0 && errno != EPERM && errno != ENOTSUP) fail(errno, name_);
}

int Descriptor::allocate(std::uint64_t offset, std::uint64_t size) const noexcept {
  const SizeSignalBlock block;
  int status = EINTR;
  while (status == EINTR) {
    status = posix_fallocate(fd_, static_cast<off_t>(offset), static_cast<off_t>(size));
  }
  return status;
}

int Descriptor::truncate_to(std::uint64_t size) const noexcept {
  return retry_on_eintr([&] { return ftruncate(fd_, static_cast<off_t>(size)); });
}

bool Descriptor::lock_file(int operation) const {
  const int status = retry_on_eintr([&] { return flock(fd_, operation); });
  if (status != EWOULDBLOCK) check(status, name_);
  return status == 0;
}

bool Descriptor::lock_file_within(int operation, std::chrono::milliseconds timeout) const {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  constexpr auto max_pause = 10'000us;
  auto pause = 50us;
  while (!lock_file(operation | LOCK_NB)) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(pause);
    pause = std::min(pause * 2, max_pause);
  }
  return true;
}

int Descriptor::lock_byte(short type, off_t byte, int command) const noexcept {
  struct flock range = byte_range(type, byte, 1);
  return retry_on_eintr([&] { return fcntl(fd_, command, &range); });
}

bool Descriptor::locked_by_others(off_t first, off_t count) const noexcept {
  struct flock range = byte_range(F_WRLCK, first, count);
  return fcntl(fd_, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

bool Descriptor::first_locked_by_process(off_t byte) const noexcept {
  struct flock range = byte_range(F_WRLCK, byte, 1);
  return fcntl(fd_, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK && range.l_pid != -1;
}

std::vector<off_t> Descriptor::bytes_locked_by_others(off_t first, off_t end) const {
  std::vector<off_t> found;
  // F_OFD_GETLK reports one lock per call, in no particular order, so search again on both sides of
  // each lock that it finds.
  std::vector<std::pair<off_t, off_t>> todo{{first, end}};
  while (!todo.empty()) {
    const auto [from, to] = todo.back();
    todo.pop_back();
    if (from >= to) continue;
    struct flock range = byte_range(F_WRLCK, from, to - from);
    if (fcntl(fd_, F_OFD_GETLK, &range) != 0) fail(errno, name_);
    if (range.l_type == F_UNLCK) continue;
    found.push_back(std::max(range.l_start, from));
    todo.emplace_back(from, range.l_start);
    if (range.l_len != 0) todo.emplace_back(range.l_start + range.l_len, to);
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace caret::os
