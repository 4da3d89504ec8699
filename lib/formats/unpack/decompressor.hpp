#pragma once

#include <deque>
#include <optional>
#include <string>

#include "formats/bytes/buffer.hpp"
#include "formats/unpack/libarchive.hpp"

namespace caret::formats {

/// Detects and removes any layers of gzip, xz, bzip2 and zstd compression from a stream.
class Decompressor {
 public:
  Decompressor(Buffer::Fill fill, std::string name);
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  ~Decompressor() = default;

  [[nodiscard]] Buffer& bytes() { return buffers_.back(); }
  [[nodiscard]] bool compressed() const { return buffers_.size() > 1; }
  /// The archive format of bytes(), or nullopt if they are not an archive.
  [[nodiscard]] std::optional<Container> archive() const { return container_; }

 private:
  std::string name_;
  std::deque<Buffer> buffers_;  // Each buffer decompresses the previous one.
  std::optional<Container> container_;
};

}  // namespace caret::formats
