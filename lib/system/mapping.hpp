#pragma once

#include <sys/mman.h>

#include <string_view>

#include "system/descriptor.hpp"
#include "system/failure.hpp"

namespace caret::os {

/// A file that is not empty, mapped for reading at the length that it has now.
class Mapping {
 public:
  explicit Mapping(const Descriptor& file)
      : size_{file.size()}, start_{mmap(nullptr, size_, PROT_READ, MAP_SHARED, file.get(), 0)} {
    if (start_ == MAP_FAILED) fail(errno, file.name());
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(start_, size_); }

  [[nodiscard]] std::string_view bytes() const noexcept {
    return {static_cast<const char*>(start_), size_};
  }

 private:
  std::size_t size_;
  void* start_;
};

}  // namespace caret::os
