#include "storage/lmdb/format_1.hpp"

#include <caret/error.hpp>

#include "storage/lmdb/status.hpp"

namespace caret::storage::lmdb::format_1 {

void apply(const Patch& patch, Store& entries, Table table) {
  for (const RangeTombstone& erased : patch.tombstones())
    entries.erase_range(table, erased.low, erased.high);
  for (auto put = patch.puts().scan(); !put.done(); put.advance())
    entries.put(table, put.key(), put.value());
}

bool Turnstile::try_enter() noexcept {
  entered_ = file_.write_handle().lock_byte(F_WRLCK, File::turnstile_byte, F_OFD_SETLK) == 0;
  return entered_;
}

void Turnstile::leave() noexcept {
  if (!entered_) return;
  entered_ = false;
  file_.write_handle().lock_byte(F_UNLCK, File::turnstile_byte);
}

bool Turnstile::busy() const noexcept {
  return file_.write_handle().locked_by_others(File::turnstile_byte, 1);
}

/// Each release locks its own byte before it checks for the other's, so they cannot both succeed.
void LockReservation::acquire(const File& file) {
  // Release 1.0 advertises where its lock table is by locking a byte in this range. The last byte
  // stands for no valid table, so locking it makes that release's LOCK fail.
  constexpr off_t first_byte = off_t{1} << 40U;
  constexpr off_t last_byte = first_byte * 2 - 1;
  const std::lock_guard guard{mutex_};
  if (acquired_) return;
  check(file.handle().lock_byte(F_RDLCK, last_byte), file.path());
  acquired_ = !file.handle().locked_by_others(first_byte, last_byte - first_byte);
  if (acquired_) return;
  file.handle().lock_byte(F_UNLCK, last_byte);
  throw Error{Errc::busy,
              excerpt(file.path()) +
                  ": a program built on release 1.0 of CaretDB is using LOCK on it, and "
                  "the two releases cannot see each other's locks: close that program"};
}

}  // namespace caret::storage::lmdb::format_1
