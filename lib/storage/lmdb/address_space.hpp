#pragma once

#include <cstddef>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb {

/// How much of the process's address space one open file gets. A map cannot be moved while it is in
/// use, so this is also how far the file can grow.
class AddressReservation {
 public:
  /// For a file of about `used` bytes. `most` is Options::max_size.
  AddressReservation(const os::Descriptor& file, std::size_t used, std::size_t max_size);
  AddressReservation(const AddressReservation&) = delete;
  AddressReservation& operator=(const AddressReservation&) = delete;
  ~AddressReservation();

  [[nodiscard]] std::size_t size() const noexcept { return size_; }

 private:
  std::size_t size_;
};

}  // namespace caret::storage::lmdb
