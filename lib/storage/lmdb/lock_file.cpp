#include "storage/lmdb/lock_file.hpp"

#include <sys/file.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <cerrno>

#include "storage/lmdb/pages/page.hpp"
#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {
namespace {

/// LMDB's users share a lock on this byte. One that finds itself alone resets the file.
constexpr off_t users_byte = 0;
constexpr off_t first_partner_byte = off_t{1} << 62U;

/// A reader takes 64 bytes, and LMDB has as many as fit.
constexpr std::uint64_t smallest_lock_file = 8192;
constexpr std::uint64_t largest_lock_file = 1U << 20U;

/// False if somebody has paired `file` with another partner.
bool claim_partner(const os::Descriptor& file, const os::Descriptor& partner) {
  // Both are in one folder, so the inode is enough, and containers agree on it.
  const auto identity = static_cast<off_t>(partner.status().st_ino % (ino_t{1} << 61U)) + 1;
  check(file.lock_byte(F_RDLCK, first_partner_byte + identity), file.name());
  return !file.locked_by_others(first_partner_byte, identity) &&
         !file.locked_by_others(first_partner_byte + identity + 1, 0);
}

bool is_obstacle(int status) {
  return status == EACCES || status == EPERM || status == EROFS || status == ENOSPC ||
         status == EDQUOT || status == EFBIG;
}

}  // namespace

LockFile::LockFile(const os::Descriptor& database, const std::string& path, bool writable)
    : database_{database}, descriptor_{path_for(path)} {
  obstacle_ = open(writable);
  if (obstacle_ == 0) {
    os::require_regular(descriptor_.status(), descriptor_.name());
    descriptor_.lock_file(LOCK_EX);
    pair_up();
    if (!shared()) obstacle_ = allocate();
  }
  if (obstacle_ == 0) return;
  if (!is_obstacle(obstacle_)) fail(obstacle_, descriptor_.name());
  descriptor_.close();
}

int LockFile::open(bool writable) {
  constexpr int flags = O_RDWR | O_NOFOLLOW;
  const bool in_use = database_.locked_by_others(first_partner_byte, 0);
  int status = descriptor_.open(descriptor_.name(), flags);
  if (status != ENOENT) return status;
  // One made by a user who may only read would shut out the owner.
  if (!writable) return EACCES;
  if (in_use) refuse_second_lock_file();
  status = descriptor_.open(descriptor_.name(), flags | O_CREAT | O_EXCL);
  if (status == 0) descriptor_.share_like(database_);
  return status == EEXIST ? descriptor_.open(descriptor_.name(), flags) : status;
}

void LockFile::pair_up() const {
  if (!claim_partner(descriptor_, database_)) {
    throw Error{Errc::busy, excerpt(database_.name()) +
                                ": an earlier file of this name was deleted or replaced while in "
                                "use: close the programs that still have it open"};
  }
  if (!claim_partner(database_, descriptor_)) refuse_second_lock_file();
}

void LockFile::refuse_second_lock_file() const {
  throw Error{Errc::busy, excerpt(database_.name()) +
                              " is in use under another name, or its lock file was deleted: close "
                              "the programs that have it open"};
}

/// LMDB would leave the file sparse and map it, which turns a full disk into SIGBUS.
int LockFile::allocate() {
  if (pages::has_lmdb_header(descriptor_)) {
    throw Error{Errc::exists, excerpt(descriptor_.name()) +
                                  " is a database, but its name is needed for a lock file"};
  }
  const os::FileStatus status = descriptor_.status();
  if (static_cast<std::uint64_t>(status.st_size) == largest_lock_file &&
      status.st_blocks * S_BLKSIZE >= status.st_size) {
    return 0;
  }
  struct statvfs disk {};
  rlimit limit{};
  if (fstatvfs(descriptor_.get(), &disk) != 0 || getrlimit(RLIMIT_FSIZE, &limit) != 0) return errno;
  if (limit.rlim_cur < smallest_lock_file) return EFBIG;
  const std::uint64_t spare = std::min(disk.f_bavail * disk.f_frsize / 16, limit.rlim_cur);
  const auto size = static_cast<off_t>(std::clamp(spare, smallest_lock_file, largest_lock_file));
  if (ftruncate(descriptor_.get(), size) != 0) return errno;
  return posix_fallocate(descriptor_.get(), 0, size);
}

void LockFile::admit_others() {
  if (obstacle_ != 0) return;
  if (!descriptor_.is_at(descriptor_.name())) refuse_second_lock_file();
  // LMDB shows that we are alive by two locks that the process loses if any part of it opens and
  // closes this file. Put ours in their place.
  check(descriptor_.lock_byte(F_RDLCK, users_byte), descriptor_.name());
  check(descriptor_.lock_byte(F_UNLCK, getpid(), F_SETLK), descriptor_.name());
  check(descriptor_.lock_byte(F_RDLCK, getpid(), F_OFD_SETLK), descriptor_.name());
  check(descriptor_.lock_byte(F_UNLCK, users_byte, F_SETLK), descriptor_.name());
  descriptor_.lock_file(LOCK_UN);
}

bool LockFile::in_use(const std::string& database) {
  os::Descriptor file{path_for(database)};
  return file.open(file.name(), O_RDONLY) == 0 && file.locked_by_others(users_byte, 1);
}

bool LockFile::shared() const noexcept { return descriptor_.locked_by_others(users_byte, 1); }

}  // namespace caret::storage::lmdb
