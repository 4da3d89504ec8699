#include "storage/lmdb/address_space.hpp"

#include <sys/mman.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <atomic>

#include "system/failure.hpp"

namespace caret::storage::lmdb {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20U;
std::atomic<std::size_t> reservations{0};

bool can_reserve(std::size_t bytes) {
  void* range = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return range != MAP_FAILED && munmap(range, bytes) == 0;
}

}  // namespace

/// More than the disk could ever hold costs only address space. But of that, the nth file takes at
/// most 8 TiB / n, and leaves n times as much as it takes. That adds up slowly enough for
/// thousands.
Reservation::Reservation(const os::Descriptor& file, std::size_t used, std::size_t most) {
  struct statvfs disk {};
  if (fstatvfs(file.get(), &disk) != 0) os::fail(errno, file.name());
  const std::size_t nth = ++reservations;
  const std::size_t beyond_the_disk = std::max(disk.f_blocks * disk.f_frsize * 2, mebibyte << 18U);
  std::size_t room = std::min(beyond_the_disk, std::max((mebibyte << 23U) / nth, used));
  if (most != 0) room = std::min(most - std::min(most, used), mebibyte << 25U);
  const std::size_t shares = most != 0 ? 2 : nth + 1;
  while (room > mebibyte && !can_reserve(used + room * shares)) room -= room / 4;
  size_ = used + room;
}

Reservation::~Reservation() { --reservations; }

}  // namespace caret::storage::lmdb
