// A wrapper for libarchive, which is loaded with dlopen() when the first archive is read. Linking
// it would load its dozen dependencies at every program start. Only the Python wheel links it, and
// then only the parts that are used.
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

/// The compression formats come first. The values from `tar` on are archive formats.
enum class Container : std::uint8_t { gzip, xz, bzip2, zstd, tar, zip, seven_zip };

/// One sequential pass over an archive. Compressed data is treated as an archive with one member.
/// Throws Errc::format, or whatever `fill` and `seek` throw.
class Unpacker {
 public:
  /// Works like lseek(2) on the stream that `fill` reads.
  using Seek = std::function<std::int64_t(std::int64_t offset, int whence)>;

  struct Member {
    std::string name;  ///< Normalized, without a last slash. Empty if it cannot be decoded.
    std::uint64_t size = 0;
    bool is_file = false;  ///< False for a link or a device.
    bool is_folder = false;
    std::string link{};  ///< For a hard link, the name of the earlier member that has the content.
    bool is_superseded = false;  ///< Set by Archive if extraction would overwrite it.
  };

  /// `container` must not be gzip, which zlib handles. Zip and 7-Zip need `seek`.
  Unpacker(Container container, std::string name, Buffer::Fill fill, Seek seek = {});
  Unpacker(const Unpacker&) = delete;
  Unpacker& operator=(const Unpacker&) = delete;
  ~Unpacker() = default;

  /// Advances to the next member. Returns nullopt at the end.
  std::optional<Member> next();
  /// Reads from the current member. It follows the contract of Buffer::Fill.
  std::size_t read(std::span<char> dest);
  /// The number of nested layers of the same compression that libarchive removes.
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
  std::int64_t fed_ = 0;  // The number of bytes that fill_ has returned.
  std::string member_;
  bool encrypted_ = false;
  std::exception_ptr failure_;
  std::unique_ptr<archive, int (*)(archive*)> handle_;
};

}  // namespace caret::formats
