#pragma once

#include <sys/mman.h>

#include <string_view>

#include "system/descriptor.hpp"
#include "system/failure.hpp"
#include "system/file_system.hpp"

namespace caret::os {

/// A shared memory map of a file. The child of a fork() does not inherit it, because an inherited
/// map would keep the descriptor's locks alive.
class Mapping {
 public:
  /// Maps the whole file read-only, at its current size, which must not be 0.
  explicit Mapping(const Descriptor& file) : size_{file.size()} {
    if (!is_on_overlay(file)) {
      map(file, PROT_READ);
      return;
    }
    // On overlayfs, a descriptor maps the layer that it was opened in, but reports the size of the
    // newest copy. Reopen the file so that the contents match the size.
    Descriptor newest{file.name()};
    newest.reopen(file, O_RDONLY);
    map(newest, PROT_READ);
  }
  /// Maps `size` bytes. That may exceed the file's current size, to leave room for growth.
  Mapping(const Descriptor& file, std::size_t size, int protection) : size_{size} {
    map(file, protection);
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(start_, size_); }

  [[nodiscard]] char* data() const noexcept { return static_cast<char*>(start_); }
  [[nodiscard]] std::string_view bytes() const noexcept { return {data(), size_}; }

 private:
  void map(const Descriptor& file, int protection) {
    start_ = mmap(nullptr, size_, protection, MAP_SHARED, file.get(), 0);
    if (start_ == MAP_FAILED) fail(errno, file.name());
    madvise(start_, size_, MADV_DONTFORK);
  }

  std::size_t size_;
  void* start_ = nullptr;
};

}  // namespace caret::os
