#include "storage/lmdb/address_space.hpp"

#include <sys/mman.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <atomic>

#include "system/failure.hpp"

namespace caret::storage::lmdb {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20U;
constexpr std::size_t gibibyte = mebibyte << 10U;
constexpr std::size_t tebibyte = gibibyte << 10U;
std::atomic<std::size_t> reservation_count{0};

bool can_reserve(std::size_t bytes) {
  void* range = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return range != MAP_FAILED && munmap(range, bytes) == 0;
}

}  // namespace

/// Mapping more than the disk can hold costs only address space. To share that out, the nth open
/// file gets at most 8 TiB / n of room to grow, and must leave n times as much unreserved. The
/// total grows slowly enough to allow thousands of files.
AddressReservation::AddressReservation(const os::Descriptor& file, std::size_t used,
                                       std::size_t max_size) {
  struct statvfs disk {};
  if (fstatvfs(file.get(), &disk) != 0) os::fail(errno, file.name());
  const std::size_t nth = ++reservation_count;
  const std::size_t more_than_disk = std::max(disk.f_blocks * disk.f_frsize * 2, 256 * gibibyte);
  std::size_t room = std::min(more_than_disk, std::max(8 * tebibyte / nth, used));
  if (max_size != 0) room = std::min(max_size - std::min(max_size, used), 32 * tebibyte);
  const std::size_t shares = max_size != 0 ? 2 : nth + 1;
  while (room > mebibyte && !can_reserve(used + room * shares)) room -= room / 4;
  size_ = used + room;
}

AddressReservation::~AddressReservation() { --reservation_count; }

}  // namespace caret::storage::lmdb
