#pragma once

#include <cstddef>

#include "system/descriptor.hpp"

namespace caret::storage::lmdb {

/// Chooses how much address space to map for one open file. A map cannot be moved while it is in
/// use, so this also limits how far the file can grow.
class AddressReservation {
 public:
  /// `used` is roughly the file's size. `max_size` is Options::max_size, where 0 means no limit.
  AddressReservation(const os::Descriptor& file, std::size_t used, std::size_t max_size);
  AddressReservation(const AddressReservation&) = delete;
  AddressReservation& operator=(const AddressReservation&) = delete;
  ~AddressReservation();

  [[nodiscard]] std::size_t size() const noexcept { return size_; }

 private:
  std::size_t size_;
};

}  // namespace caret::storage::lmdb
