#pragma once

#include <cstdint>
#include <string>

#include "formats/bytes/buffer.hpp"

namespace caret::formats {

/// Random access to the bytes of a file or a stream, which reading an archive requires.
class SeekableInput {
 public:
  /// Reads a regular file. The descriptor must stay open.
  SeekableInput(int descriptor, std::uint64_t size, std::string name);
  /// Reads a stream, and keeps what it has read in memory.
  SeekableInput(Buffer::Fill stream, std::string name);

  [[nodiscard]] const std::string& name() const { return name_; }
  std::uint64_t size();
  /// Reads the bytes at `offset` into `dest`, and returns how many. Returns 0 at the end.
  std::size_t read(std::uint64_t offset, std::span<char> dest);
  /// Declares that each read will start where the previous one ended, so that a stream no longer
  /// has to be kept in memory.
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
