// libarchive, loaded when the first archive is met. Linking it would add its dozen libraries to
// every start of a program. Only the Python wheel links it, and just the parts that are used.
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/bytes/buffer.hpp"

struct archive;

namespace caret::formats {

enum class Container : std::uint8_t { gzip, xz, bzip2, zstd, tar, zip, seven_zip };

/// One pass over an archive, or over compressed data, which counts as an archive of one member.
/// Failures are Errc::format, or whatever `fill` and `seek` throw.
class Unpacker {
 public:
  /// As lseek(2), for the stream that `fill` reads.
  using Seek = std::function<std::int64_t(std::int64_t offset, int whence)>;

  struct Member {
    std::string name;
    std::uint64_t size = 0;
    bool is_file = false;  ///< And not a link or a device.
  };

  /// `packing` is not gzip, which zlib reads. Zip and 7-Zip need `seek`.
  Unpacker(Container container, std::string name, Buffer::Fill fill, Seek seek = {});
  Unpacker(const Unpacker&) = delete;
  Unpacker& operator=(const Unpacker&) = delete;
  ~Unpacker() = default;

  /// Steps to the next member that is not a folder, if there is one.
  std::optional<Member> next();
  /// Reads that member, as a Buffer::Fill.
  std::size_t read(std::span<char> dest);
  /// How many layers of the same compression it takes off.
  [[nodiscard]] std::size_t layers() const;

 private:
  template <class Call>
  std::int64_t guarded(Call call) noexcept;
  void require_input_consumed() const;
  [[noreturn]] void fail() const;

  Container container_;
  std::string name_;
  Buffer::Fill fill_;
  Seek seek_;
  std::vector<char> block_;
  std::int64_t fed_ = 0;  // Of the bytes from fill_.
  std::string member_;
  bool encrypted_ = false;
  std::exception_ptr failure_;
  std::unique_ptr<archive, int (*)(archive*)> handle_;
};

}  // namespace caret::formats
