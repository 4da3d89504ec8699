#include "support/files/disk.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <span>

#include "support/support.hpp"

namespace caret::test {
namespace {

using Event = Recording::Event;

std::atomic<Disk*> current_disk{nullptr};
std::atomic<Recording*> current_recording{nullptr};
std::recursive_mutex recording_mutex;

bool on_plain_disk() {
  const Disk* disk = current_disk;
  return disk != nullptr && disk->plain;
}

int refuse(int number) {
  errno = number;
  return -1;
}

/// Makes a system call, unless the Disk objects, and then tells any Recording.
template <class Call, class Tell>
long intercept(Call call, Tell tell) {
  if (const Disk* disk = current_disk; disk != nullptr && disk->before_call) {
    if (const int number = disk->before_call()) {
      if (disk->fails_late) call();
      return refuse(number);
    }
  }
  if (current_recording == nullptr) return call();
  const std::lock_guard guard{recording_mutex};
  const long result = call();
  if (Recording* recording = current_recording; recording != nullptr && result >= 0) {
    tell(*recording, static_cast<std::size_t>(result));
  }
  return result;
}

template <class... Arguments>
int change_names(long call, Arguments... arguments) {
  return static_cast<int>(intercept([&] { return syscall(call, arguments...); },
                                    [](Recording& to, std::size_t) { to.note_names(); }));
}

int sync_by(long call, int file) {
  return static_cast<int>(intercept([&] { return syscall(call, file); },
                                    [&](Recording& to, std::size_t) { to.synced(file); }));
}

std::string path_of(int descriptor) { return "/proc/self/fd/" + std::to_string(descriptor); }

bool is_lock_file(const std::filesystem::path& path) { return path.native().ends_with("-lock"); }

void land(std::string& file, std::size_t offset, std::string_view bytes) {
  file.resize(std::max(file.size(), offset + bytes.size()));
  file.replace(offset, bytes.size(), bytes);
}

/// The events so far, as a disk has them: some for good, and some only in its cache.
struct Replay {
  void play(const Event& event, Recording::Lie lie) {
    using Kind = Event::Kind;
    if (event.kind == Kind::write) cached[event.file].push_back(&event);
    if (event.kind == Kind::names) listings.push_back(event.names);
    if (event.kind == Kind::sync_names && lie != Recording::Lie::names)
      listings = {listings.back()};
    if (lie == Recording::Lie::files) return;
    std::vector<const Event*>& writes = cached[event.file];
    if (event.kind == Kind::sync_file) flush(event.file, 0);
    if (event.kind == Kind::sync_write) flush(event.file, writes.size() - 1);
  }

  void flush(ino_t file, std::size_t first) {
    std::vector<const Event*>& writes = cached[file];
    for (const Event* write : std::span{writes}.subspan(first)) {
      land(contents[file], write->offset, write->bytes);
    }
    writes.resize(first);
  }

  void scatter(double luck, std::mt19937& random) {
    constexpr std::size_t sector = 512;
    std::bernoulli_distribution lands{luck};
    for (auto& [file, writes] : cached) {
      std::shuffle(writes.begin(), writes.end(), random);
      for (const Event* write : writes) {
        for (std::size_t at = 0; at < write->bytes.size(); at += sector) {
          if (!lands(random)) continue;
          land(contents[file], write->offset + at,
               std::string_view{write->bytes}.substr(at, sector));
        }
      }
    }
  }

  std::map<std::string, ino_t> settle_names(double luck, std::mt19937& random) const {
    std::bernoulli_distribution lands{luck};
    std::map<std::string, ino_t> names = listings.front();
    for (std::size_t i = 1; i < listings.size(); ++i) {
      for (const auto& [name, file] : listings[i - 1]) {
        if (!listings[i].contains(name) && lands(random)) names.erase(name);
      }
      for (const auto& [name, file] : listings[i]) {
        if (lands(random)) names[name] = file;
      }
    }
    return names;
  }

  std::map<ino_t, std::string> contents;
  std::vector<std::map<std::string, ino_t>> listings;
  std::map<ino_t, std::vector<const Event*>> cached{};
};

}  // namespace

Disk::Disk() { current_disk = this; }
Disk::~Disk() { current_disk = nullptr; }

Image image_of(const std::filesystem::path& folder) {
  Image image;
  for (const auto& entry : std::filesystem::directory_iterator{folder}) {
    if (!is_lock_file(entry)) image[entry.path().filename()] = read_file(entry);
  }
  return image;
}

Recording::Recording(std::filesystem::path folder) : folder_{std::move(folder)} {
  note_names();
  first_names_ = names_;
  for (const auto& [name, file] : names_) first_contents_[file] = read_file(folder_ / name);
  events_.clear();
  current_recording = this;
}

Recording::~Recording() {
  stop();
  for (const auto& [file, descriptor] : pinned_) close(descriptor);
}

void Recording::stop() {
  const std::lock_guard guard{recording_mutex};
  if (current_recording == this) current_recording = nullptr;
}

void Recording::acknowledge() {
  const std::lock_guard guard{recording_mutex};
  events_.push_back({Event::Kind::acknowledge});
}

int Recording::acknowledged(std::size_t cut) const {
  int count = 0;
  for (const Event& event : std::span{events_}.first(cut)) {
    if (event.kind == Event::Kind::acknowledge) ++count;
  }
  return count;
}

ino_t Recording::pin(const std::filesystem::path& path) {
  struct stat status {};
  stat(path.c_str(), &status);
  if (!pinned_.contains(status.st_ino)) {
    pinned_[status.st_ino] = openat(AT_FDCWD, path.c_str(), O_PATH | O_CLOEXEC);
  }
  return status.st_ino;
}

void Recording::wrote(int descriptor, std::size_t offset, std::string bytes) {
  note_names();
  const ino_t file = pin(path_of(descriptor));
  events_.push_back({Event::Kind::write, file, offset, std::move(bytes)});
  if ((fcntl(descriptor, F_GETFL) & O_DSYNC) != 0)
    events_.push_back({Event::Kind::sync_write, file});
}

void Recording::synced(int descriptor) {
  note_names();
  const bool folder = std::filesystem::equivalent(path_of(descriptor), folder_);
  events_.push_back(
      {folder ? Event::Kind::sync_names : Event::Kind::sync_file, pin(path_of(descriptor))});
}

void Recording::note_names() {
  std::map<std::string, ino_t> names;
  for (const auto& entry : std::filesystem::directory_iterator{folder_}) {
    if (!is_lock_file(entry)) names[entry.path().filename()] = pin(entry);
  }
  if (names == names_) return;
  names_ = names;
  events_.push_back({.kind = Event::Kind::names, .names = names});
}

Image Recording::replay(std::size_t cut, double luck, Lie lie, std::mt19937& random) const {
  Replay replay{first_contents_, {first_names_}};
  for (const Event& event : std::span{events_}.first(cut)) replay.play(event, lie);
  replay.scatter(luck, random);
  Image image;
  for (const auto& [name, file] : replay.settle_names(luck, random)) {
    image[name] = replay.contents[file];
  }
  return image;
}

// Each of these takes the place of the C library's function that its label names.
#pragma GCC visibility push(default)
int disk_open(const char* path, int flags, mode_t mode) __asm__("open");
int disk_fstatfs(int file, struct statfs* system) __asm__("fstatfs");
ssize_t disk_pwrite(int file, const char* bytes, size_t size, off_t offset) __asm__("pwrite");
ssize_t disk_writev(int file, const iovec* parts, int count) __asm__("writev");
int disk_fsync(int file) __asm__("fsync");
int disk_fdatasync(int file) __asm__("fdatasync");
int disk_linkat(int, const char* from, int, const char* to, int flags) __asm__("linkat");
int disk_rename(const char* from, const char* to) __asm__("rename");
int disk_renameat2(int, const char* from, int, const char* to, unsigned flags) __asm__("renameat2");
int disk_unlink(const char* path) __asm__("unlink");
#pragma GCC visibility pop

int disk_open(const char* path, int flags, mode_t mode) {
  if ((flags & O_TMPFILE) == O_TMPFILE && on_plain_disk()) return refuse(EOPNOTSUPP);
  return static_cast<int>(syscall(SYS_openat, AT_FDCWD, path, flags, mode));
}

int disk_fstatfs(int file, struct statfs* system) {
  const long result = syscall(SYS_fstatfs, file, system);
  const Disk* disk = current_disk;
  if (disk != nullptr && disk->type != 0) system->f_type = disk->type;
  return static_cast<int>(result);
}

ssize_t disk_pwrite(int file, const char* bytes, size_t size, off_t offset) {
  return intercept([&] { return syscall(SYS_pwrite64, file, bytes, size, offset); },
                   [&](Recording& to, std::size_t written) {
                     to.wrote(file, static_cast<std::size_t>(offset), {bytes, written});
                   });
}

ssize_t disk_writev(int file, const iovec* parts, int count) {
  const auto tell = [&](Recording& to, std::size_t written) {
    std::string bytes;
    for (const iovec& part : std::span{parts, static_cast<std::size_t>(count)}) {
      bytes.append(static_cast<const char*>(part.iov_base), part.iov_len);
    }
    const auto end = static_cast<std::size_t>(lseek(file, 0, SEEK_CUR));
    to.wrote(file, end - written, bytes.substr(0, written));
  };
  return intercept([&] { return syscall(SYS_writev, file, parts, count); }, tell);
}

int disk_fsync(int file) { return sync_by(SYS_fsync, file); }
int disk_fdatasync(int file) { return sync_by(SYS_fdatasync, file); }

int disk_linkat(int from_folder, const char* from, int to_folder, const char* to, int flags) {
  return change_names(SYS_linkat, from_folder, from, to_folder, to, flags);
}

int disk_rename(const char* from, const char* to) {
  return disk_renameat2(AT_FDCWD, from, AT_FDCWD, to, 0);
}

int disk_renameat2(int from_folder, const char* from, int to_folder, const char* to,
                   unsigned flags) {
  if (flags != 0 && on_plain_disk()) return refuse(EINVAL);
  return change_names(SYS_renameat2, from_folder, from, to_folder, to, flags);
}

int disk_unlink(const char* path) {
  const long result = syscall(SYS_unlinkat, AT_FDCWD, path, 0);
  if (Recording* recording = current_recording; recording != nullptr && result == 0) {
    const std::lock_guard guard{recording_mutex};
    recording->note_names();
  }
  return static_cast<int>(result);
}

}  // namespace caret::test
