#pragma once

#include <deque>
#include <optional>
#include <string>

#include "formats/bytes/buffer.hpp"
#include "formats/unpack/libarchive.hpp"

namespace caret::formats {

/// A stream freed of gzip, xz, bzip2 and zstd.
class Decompressor {
 public:
  Decompressor(Buffer::Fill fill, std::string name);
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  ~Decompressor() = default;

  [[nodiscard]] Buffer& bytes() { return buffers_.back(); }
  [[nodiscard]] bool compressed() const { return buffers_.size() > 1; }
  /// The kind of archive that bytes() are, if any.
  [[nodiscard]] std::optional<Container> archive() const { return container_; }

 private:
  std::string name_;
  std::deque<Buffer> buffers_;  // Each reads the one before it.
  std::optional<Container> container_;
};

}  // namespace caret::formats
