#include "storage/lmdb/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <caret/error.hpp>
#include <cerrno>

#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {
namespace {

constexpr off_t presence_byte = 0;
constexpr off_t turnstile_byte = 1;

int set_lock(int descriptor, short type, off_t byte) {
  struct flock range {};
  range.l_type = type;
  range.l_start = byte;
  range.l_len = 1;
  while (fcntl(descriptor, F_OFD_SETLKW, &range) != 0) {
    if (errno != EINTR) return errno;
  }
  return 0;
}

}  // namespace

bool create_whole(const std::filesystem::path& path, std::filesystem::perms permissions,
                  const std::function<void(const std::filesystem::path&)>& fill) {
  std::string draft = path.native() + ".new-XXXXXX";
  const int descriptor = mkostemp(draft.data(), O_CLOEXEC);
  if (descriptor < 0) fail(errno, path.native());
  fchmod(descriptor, static_cast<mode_t>(permissions));
  close(descriptor);
  fill(draft);
  const bool named =
      renameat2(AT_FDCWD, draft.c_str(), AT_FDCWD, path.c_str(), RENAME_NOREPLACE) == 0;
  if (!named) unlink(draft.c_str());
  return named;
}

File::File(const std::filesystem::path& path) : path_{std::filesystem::canonical(path)} {
  descriptor_ = ::open(path_.c_str(), O_RDWR | O_CLOEXEC);
  if (descriptor_ < 0) {
    writable_ = false;
    descriptor_ = ::open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  }
  if (descriptor_ < 0) fail(errno, path_);
  struct stat status {};
  fstat(descriptor_, &status);
  id_ = {status.st_dev, status.st_ino};
  check(set_lock(descriptor_, F_RDLCK, presence_byte), path_);
}

File::~File() { close(descriptor_); }

void File::lock() {
  std::unique_lock guard{turnstile_};
  check(set_lock(descriptor_, F_WRLCK, turnstile_byte), path_);
  guard.release();
}

void File::unlock() noexcept {
  set_lock(descriptor_, F_UNLCK, turnstile_byte);
  turnstile_.unlock();
}

bool File::others_waiting() const noexcept {
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = turnstile_byte;
  range.l_len = 1;
  return fcntl(descriptor_, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

void File::bar_writers() {
  const std::lock_guard guard{turnstile_};
  if (bars_ == 0) check(set_lock(descriptor_, F_RDLCK, turnstile_byte), path_);
  ++bars_;
}

void File::admit_writers() noexcept {
  const std::lock_guard guard{turnstile_};
  if (--bars_ == 0) set_lock(descriptor_, F_UNLCK, turnstile_byte);
}

}  // namespace caret::storage::lmdb
