#pragma once

#include <sys/mman.h>

#include <string_view>

#include "system/descriptor.hpp"
#include "system/failure.hpp"

namespace caret::os {

/// A file in memory. The child of a fork() does not get it, since it would keep the locks of the
/// descriptor alive.
class Mapping {
 public:
  /// For reading, at the length that it has now, which is not 0.
  explicit Mapping(const Descriptor& file) : Mapping{file, file.size(), PROT_READ} {}
  /// The file may grow into it.
  Mapping(const Descriptor& file, std::size_t size, int access)
      : size_{size}, start_{mmap(nullptr, size, access, MAP_SHARED, file.get(), 0)} {
    if (start_ == MAP_FAILED) fail(errno, file.name());
    madvise(start_, size_, MADV_DONTFORK);
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(start_, size_); }

  [[nodiscard]] char* data() const noexcept { return static_cast<char*>(start_); }
  [[nodiscard]] std::string_view bytes() const noexcept { return {data(), size_}; }

 private:
  std::size_t size_;
  void* start_;
};

}  // namespace caret::os
