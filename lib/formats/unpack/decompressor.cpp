#include "formats/unpack/decompressor.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <charconv>
#include <memory>
#include <new>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/bytes/file_position.hpp"

namespace caret::formats {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view gzip_magic = "\x1F\x8B";
constexpr std::size_t max_layers = 4;
constexpr std::size_t tar_header_size = 512;

// Decompresses concatenated gzip members, as gunzip does.
class Gunzip {
 public:
  Gunzip(Buffer& from, std::string_view name) : from_{from}, name_{name} {
    // Adding 16 to the window bits selects the gzip wrapper.
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc{};
  }
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;
  ~Gunzip() { inflateEnd(&stream_); }

  std::size_t fill(std::span<char> dest) {
    stream_.next_out = reinterpret_cast<Bytef*>(dest.data());
    stream_.avail_out = static_cast<uInt>(dest.size());
    while (stream_.avail_out == dest.size() && (!between_members_ || next_member())) inflate_some();
    return dest.size() - stream_.avail_out;
  }

 private:
  bool next_member() {
    while (from_.peek(1) == "\0"sv) from_.consume(1);  // Tapes and archives pad with zeros.
    if (from_.unread().empty()) return false;
    if (from_.peek(2) != gzip_magic) throw_bad_file(name_, "other bytes follow the gzip data");
    inflateReset(&stream_);
    return true;
  }

  void inflate_some() {
    if (from_.peek(1).empty())
      throw_bad_file(name_, "the gzip data is truncated; copy the file again");
    const std::string_view compressed = from_.unread();
    stream_.next_in = reinterpret_cast<const Bytef*>(compressed.data());
    stream_.avail_in = static_cast<uInt>(compressed.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    from_.consume(compressed.size() - stream_.avail_in);
    between_members_ = status == Z_STREAM_END;
    if (status == Z_MEM_ERROR) throw std::bad_alloc{};
    if (status == Z_OK || between_members_) return;
    throw_bad_file(name_, std::string{"the gzip data is damaged: "} +
                              (stream_.msg != nullptr ? stream_.msg : zError(status)));
  }

  Buffer& from_;
  std::string_view name_;
  z_stream stream_{};
  bool between_members_ = false;
};

// The oldest tar format has no signature, so this verifies the header's checksum: the sum of its
// bytes, with the checksum field counted as spaces.
bool is_tar(std::string_view start) {
  if (start.size() < tar_header_size || !contains(start, "\0"sv)) return false;
  constexpr std::size_t field_offset = 148;
  constexpr std::size_t field_size = 8;
  const std::string_view field = start.substr(field_offset, field_size);
  const std::string_view digits = trim_front(field);
  unsigned stored_sum = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), stored_sum, 8);
  unsigned sum = 0;
  for (std::size_t i = 0; i < tar_header_size; ++i) {
    const bool in_field = i >= field_offset && i < field_offset + field_size;
    sum += in_field ? unsigned{' '} : byte_at(start, i);
  }
  return stored_sum == sum;
}

std::optional<Container> detect_container(std::string_view start) {
  constexpr std::array<std::pair<std::string_view, Container>, 8> signatures{{
      {gzip_magic, Container::gzip},
      {"\xFD\x37zXZ\0"sv, Container::xz},
      {"\x28\xB5\x2F\xFD", Container::zstd},
      {"\x50\x2A\x4D\x18", Container::zstd},  // pzstd starts with a skippable frame.
      {"PK\3\4", Container::zip},
      {"PK\5\6", Container::zip},
      {"PK\7\x08", Container::zip},
      {"7z\xBC\xAF", Container::seven_zip},
  }};
  if (is_tar(start)) return Container::tar;
  for (const auto& [signature, container] : signatures) {
    if (start.starts_with(signature)) return container;
  }
  // In bzip2, "BZh" and a digit are followed by the magic number of a block or of the stream's end.
  const std::string_view block = start.substr(std::min<std::size_t>(4, start.size()), 6);
  if (start.starts_with("BZh") && (block == "1AY&SY" || block == "\x17rE8P\x90")) {
    return Container::bzip2;
  }
  return std::nullopt;
}

}  // namespace

Decompressor::Decompressor(Buffer::Fill fill, std::string name) : name_{std::move(name)} {
  buffers_.emplace_back(std::move(fill));
  for (std::size_t layers = 0; layers <= max_layers;) {
    Buffer& compressed = bytes();
    container_ = detect_container(compressed.peek(tar_header_size));
    if (!container_ || *container_ >= Container::tar) return;
    if (container_ == Container::gzip) {
      buffers_.emplace_back([gunzip = std::make_shared<Gunzip>(compressed, name_)](
                                std::span<char> dest) { return gunzip->fill(dest); });
      ++layers;
      continue;
    }
    const auto unpacker = std::make_shared<Unpacker>(
        *container_, name_, [&compressed](std::span<char> dest) { return compressed.read(dest); });
    buffers_.emplace_back([unpacker, any = unpacker->next().has_value()](std::span<char> dest) {
      return any ? unpacker->read(dest) : 0;
    });
    layers += unpacker->layers();
  }
  throw_bad_file(name_, "compression is nested more than 4 deep");
}

}  // namespace caret::formats
