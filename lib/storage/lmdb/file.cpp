#include "storage/lmdb/file.hpp"

#include <linux/magic.h>
#include <sys/file.h>
#include <sys/vfs.h>

#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <cerrno>
#include <chrono>
#include <thread>

#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb {
namespace {

constexpr off_t turnstile_byte = 1;

}  // namespace

void require_local(const os::Descriptor& file) {
  constexpr std::uint32_t lustre = 0x0BD00BD0;
  constexpr std::uint32_t gfs2 = 0x01161970;
  constexpr std::uint32_t gpfs = 0x47504653;
  constexpr auto remote = std::to_array<std::uint32_t>(
      {NFS_SUPER_MAGIC, SMB_SUPER_MAGIC, CIFS_SUPER_MAGIC, SMB2_SUPER_MAGIC, AFS_SUPER_MAGIC,
       AFS_FS_MAGIC, CODA_SUPER_MAGIC, CEPH_SUPER_MAGIC, OCFS2_SUPER_MAGIC, lustre, gfs2, gpfs});
  struct statfs system {};
  if (fstatfs(file.get(), &system) != 0) fail(errno, file.name());
  if (std::ranges::count(remote, static_cast<std::uint32_t>(system.f_type)) == 0) return;
  throw Error{Errc::unimplemented,
              excerpt(file.name()) +
                  " is on a network file system, where it could be corrupted: keep it on a local "
                  "disk, or share it through PostgreSQL"};
}

File::File(const std::filesystem::path& path, Use use) : handle_{path} {
  // While we wait for our turn, a compaction may put another file in its place.
  do {
    open(path);
    if (use == Use::shared) require_local(handle_);
    announce(use);
  } while (!handle_.is_at(path_));
  id_ = os::id_of(handle_.status());
}

void File::open(const std::filesystem::path& path) {
  const std::optional<os::FileStatus> named = os::status_of(path);
  if (!named) {
    std::error_code ignored;
    throw Error{Errc::not_found,
                excerpt(path.native()) + (is_symlink(path, ignored) ? ": a symbolic link to nothing"
                                                                    : ": no such database")};
  }
  os::require_regular(*named, path.native());
  path_ = os::resolve(path);
  int status = handle_.open(path_, O_RDWR);
  writable_ = status == 0;
  if (status == EACCES || status == EPERM || status == EROFS)
    status = handle_.open(path_, O_RDONLY);
  check(status, path.native());
}

void File::announce(Use use) const {
  using namespace std::chrono_literals;
  if (use == Use::alone) {
    if (handle_.lock_file(LOCK_EX | LOCK_NB)) return;
    throw Error{Errc::busy,
                excerpt(handle_.name()) + " is in use: close every program that has it open"};
  }
  const auto deadline = std::chrono::steady_clock::now() + 30s;
  for (auto pause = 100us; !handle_.lock_file(LOCK_SH | LOCK_NB);
       pause = std::min(pause * 2, 20'000us)) {
    if (std::chrono::steady_clock::now() > deadline) {
      throw Error{Errc::busy,
                  excerpt(handle_.name()) +
                      " is being compacted, or another program has locked it: try later"};
    }
    std::this_thread::sleep_for(pause);
  }
}

void File::lock() {
  std::unique_lock guard{turnstile_};
  check(handle_.lock_byte(F_WRLCK, turnstile_byte), path_);
  guard.release();
}

void File::unlock() noexcept {
  handle_.lock_byte(F_UNLCK, turnstile_byte);
  turnstile_.unlock();
}

bool File::others_waiting() const noexcept { return handle_.locked_by_others(turnstile_byte, 1); }

void File::bar_writers() {
  const std::lock_guard guard{turnstile_};
  if (bars_ == 0) check(handle_.lock_byte(F_RDLCK, turnstile_byte), path_);
  ++bars_;
}

void File::admit_writers() noexcept {
  const std::lock_guard guard{turnstile_};
  if (--bars_ == 0) handle_.lock_byte(F_UNLCK, turnstile_byte);
}

}  // namespace caret::storage::lmdb
