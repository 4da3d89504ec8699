#include "system/shared_memory.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <caret/error.hpp>
#include <cerrno>
#include <optional>
#include <random>
#include <thread>

#include "system/failure.hpp"

namespace caret::os {
namespace {

constexpr off_t segment_bytes = off_t{1} << 40U;  // Plus a segment's number.
constexpr off_t member_bytes = off_t{1} << 41U;   // Plus a member's number.

/// Where some lock in a range starts, other than those of this descriptor. If the kernel will not
/// say, it is safest to suppose that there is one.
std::optional<off_t> find_lock(int descriptor, off_t from, off_t to) noexcept {
  if (from == to) return std::nullopt;
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = from;
  range.l_len = to - from;
  const bool none = fcntl(descriptor, F_OFD_GETLK, &range) == 0 && range.l_type == F_UNLCK;
  return none ? std::nullopt : std::optional{range.l_start};
}

[[noreturn]] void refuse_locks(std::string_view path) {
  throw Error{Errc::protect,
              excerpt(path) + ": locks are for its owner and for users who may write it"};
}

}  // namespace

struct alignas(64) SharedMemory::Header {
  FileId file;
  std::uint64_t version;
  std::atomic<std::uint64_t> members;
};

void SharedMemory::Detach::operator()(Header* header) const noexcept { shmdt(header); }

bool SharedMemory::exists(const Descriptor& file) {
  return find_lock(file.get(), segment_bytes, member_bytes).has_value();
}

SharedMemory::SharedMemory(const Descriptor& file, const std::string& path, const Layout& layout)
    : file_{file}, presence_{path} {
  // An attempt fails when it meets a rival's, or a last user on its way out.
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds{3};
  while (!try_join(layout)) {
    presence_.close();
    header_.reset();
    if (std::chrono::steady_clock::now() > deadline) {
      throw Error{Errc::busy, excerpt(path) +
                                  ": its locks are kept by a process in another IPC namespace, or "
                                  "by another release of CaretDB"};
    }
    std::this_thread::sleep_for(std::chrono::microseconds{std::random_device{}() % 2000});
  }
}

bool SharedMemory::try_join(const Layout& layout) {
  open_presence();
  const int own = presence_.get();
  std::optional<off_t> byte = find_lock(own, segment_bytes, member_bytes);
  if (!byte) {
    byte = segment_bytes + create(layout);
  } else if (!attach(static_cast<int>(*byte - segment_bytes), layout)) {
    return false;
  }
  // Each publishes before it looks for a rival, so two segments cannot both get past here.
  hold(*byte);
  if (find_lock(own, segment_bytes, *byte) || find_lock(own, *byte + 1, member_bytes)) return false;
  member_ = ++header_->members;
  hold(member_bytes + static_cast<off_t>(member_));
  madvise(header_.get(), sizeof(Header) + layout.size, MADV_DONTFORK);
  return true;
}

void SharedMemory::open_presence() {
  // The first way also finds a file that has lost its name.
  if (presence_.open("/proc/self/fd/" + std::to_string(file_.get()), O_RDONLY) != 0)
    check(presence_.open(presence_.name(), O_RDONLY), presence_.name());
  if (presence_.id() != file_.id()) fail(ENOENT, presence_.name());
}

void SharedMemory::hold(off_t byte) const {
  check(presence_.lock_byte(F_RDLCK, byte, F_OFD_SETLK), presence_.name());
}

int SharedMemory::create(const Layout& layout) {
  const FileStatus status = presence_.status();
  if (!file_.writable() && status.st_uid != geteuid() && geteuid() != 0)
    refuse_locks(presence_.name());
  const int id = shmget(IPC_PRIVATE, sizeof(Header) + layout.size, SHM_NORESERVE | 0600);
  if (id < 0) {
    throw Error{Errc::store, "no shared memory for locks (see sysctl kernel.shmmax and shmmni): " +
                                 std::generic_category().message(errno)};
  }
  const int failure = map(id) ? 0 : errno;
  shmctl(id, IPC_RMID, nullptr);
  check(failure, presence_.name());

  // Reading alone would serve nobody: even to list the locks is to take their mutex.
  const mode_t writers = (status.st_mode & 0022U) | 0200U;
  shmid_ds settings{};
  settings.shm_perm.uid = status.st_uid;
  settings.shm_perm.gid = status.st_gid;
  settings.shm_perm.mode = writers | writers << 1U;
  shmctl(id, IPC_SET, &settings);  // If this fails, the segment stays private.
  new (header_.get()) Header{file_.id(), layout.version, 0};
  layout.initialize(get());
  return id;
}

bool SharedMemory::attach(int id, const Layout& layout) {
  shmid_ds segment{};
  if (!map(id) || shmctl(id, IPC_STAT, &segment) != 0) {
    if (errno == EACCES) refuse_locks(presence_.name());
    if (errno == ENOMEM) fail(errno, presence_.name());
    return false;
  }
  const FileStatus status = presence_.status();
  const uid_t maker = segment.shm_perm.cuid;
  const bool entitled =
      maker == 0 || maker == status.st_uid || maker == geteuid() || (status.st_mode & 0022U) != 0;
  return entitled && segment.shm_segsz == sizeof(Header) + layout.size &&
         header_->file == file_.id() && header_->version == layout.version;
}

bool SharedMemory::map(int id) {
  void* address = shmat(id, nullptr, 0);
  if (address == MAP_FAILED) return false;
  header_.reset(static_cast<Header*>(address));
  return true;
}

void* SharedMemory::get() const noexcept { return header_.get() + 1; }

bool SharedMemory::alive(std::uint64_t member) const noexcept {
  const off_t byte = member_bytes + static_cast<off_t>(member);
  return member == member_ || find_lock(file_.get(), byte, byte + 1);
}

}  // namespace caret::os
