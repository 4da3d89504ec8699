#pragma once

#include <cstdint>
#include <string>

#include "formats/bytes/buffer.hpp"

namespace caret::formats {

/// A file's bytes, to be read in any order and more than once, as those of an archive must be.
class SeekableInput {
 public:
  /// A regular file, which must stay open.
  SeekableInput(int descriptor, std::uint64_t size, std::string name);
  /// A stream, which is held in memory as it is read.
  SeekableInput(Buffer::Fill stream, std::string name);

  [[nodiscard]] const std::string& name() const { return name_; }
  std::uint64_t size();
  /// Fills the start of `room` with the bytes at `offset`; 0 is the end.
  std::size_t read(std::uint64_t offset, std::span<char> dest);
  /// Promises that each read will start where the last one ended, so that nothing need be held.
  void set_sequential() { sequential_ = true; }

 private:
  std::string_view buffer_up_to(std::uint64_t size);

  std::string name_;
  int descriptor_ = -1;
  std::uint64_t size_ = 0;
  Buffer buffer_;
  std::uint64_t discarded_ = 0;
  bool sequential_ = false;
};

}  // namespace caret::formats
