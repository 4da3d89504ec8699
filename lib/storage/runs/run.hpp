// A run is a block of neighbouring nodes, packed into one checksummed entry of an underlying store.
// docs/format.md specifies the layout. Each run records the key range that it covers, from low() up
// to but not including high(), and the runs of a table cover all keys without a gap. A missing or
// misplaced run is therefore always detected.
//
// Keys must start with a byte below FF, and no key may equal another key followed by a zero byte.
#pragma once

#include <algorithm>
#include <array>
#include <caret/limits.hpp>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/bytes.hpp"
#include "storage/core/store.hpp"

namespace caret::storage::runs {

/// A longer value is stored in a separate entry, and its node holds only the value's checksum.
inline constexpr std::size_t max_inline_value = 2000;

/// Sets `key` to the key of the entry that stores the run with this low bound.
void assign_run_key(detail::Bytes& key, std::string_view low);
[[nodiscard]] bool is_run_key(std::string_view key, std::string_view low) noexcept;
/// The key of the entry that stores a node's long value. These entries sort after all runs.
std::string value_key(std::string_view key);

/// A node as it is stored in a run, with its key prefix-compressed.
struct PackedNode {
  std::size_t shared;       ///< The length of the prefix shared with the previous key.
  std::string_view suffix;  ///< The rest of the key.
  std::size_t value_size;
  std::string_view payload;  ///< The value, or its checksum if is_long().

  [[nodiscard]] bool is_long() const noexcept { return value_size > max_inline_value; }
  [[nodiscard]] const char* end() const noexcept { return payload.data() + payload.size(); }
};

/// Throws Errc::damaged for a run that has a valid checksum but invalid contents. Accidental
/// corruption cannot produce such a run.
[[noreturn]] void throw_malformed_run();

PackedNode read_node_slow(const char* at, const char* end);
/// Parses the node at `at`, and throws if it extends past `end`. The 16 bytes after `end` must be
/// readable.
[[gnu::always_inline]] inline PackedNode read_node(const char* at, const char* end) {
  constexpr int header_size = 3;  // Usually each of the three varints is a single byte.
  const auto* sizes = reinterpret_cast<const unsigned char*>(at);
  if (((sizes[0] | sizes[1] | sizes[2]) & 0x80U) != 0) [[unlikely]]
    return read_node_slow(at, end);
  if (end - at < header_size + sizes[1] + sizes[2]) [[unlikely]]
    throw_malformed_run();
  return {.shared = sizes[0],
          .suffix = {at + header_size, sizes[1]},
          .value_size = sizes[2],
          .payload = {at + header_size + sizes[1], sizes[2]}};
}

/// A view of a run whose checksum has been verified. It does not own its bytes.
class Run {
 public:
  using Size = std::uint16_t;
  struct Trailer {
    Size table;
    Size groups;
    Size low_size;
    Size high_size;
    std::uint64_t checksum;
  };

  Run() = default;
  /// Returns nullopt unless `bytes` are exactly one run with a valid checksum.
  static std::optional<Run> open(std::string_view bytes) noexcept;
  /// Like open(), but ignores any bytes after the end of the run.
  static std::optional<Run> open_start_of(std::string_view bytes) noexcept;

  /// Fills in the size and the checksum of a run that is otherwise complete.
  static Run seal(std::span<char> bytes) noexcept;

  /// Copies the run's bytes into `copy`, and returns a view of the copy.
  [[nodiscard]] Run copied_into(std::string& copy) const;

  [[nodiscard]] std::string_view bytes() const noexcept { return bytes_; }
  [[nodiscard]] Table table() const noexcept { return trailer_.table; }
  [[nodiscard]] std::string_view low() const noexcept { return {bounds(), trailer_.low_size}; }
  [[nodiscard]] std::string_view high() const noexcept {
    return {bounds() + trailer_.low_size, trailer_.high_size};
  }
  [[nodiscard]] bool is_last() const noexcept { return high() == end_of_keys; }
  [[nodiscard]] bool covers(std::string_view key) const noexcept {
    return !bytes_.empty() && !detail::less(key, low()) && (detail::less(key, high()) || is_last());
  }

  /// The number of groups. The first node of a group stores its full key, so decoding can start
  /// there (a restart point).
  [[nodiscard]] std::size_t groups() const noexcept { return trailer_.groups; }
  /// The address of a group's first node. group(groups()) is end(), the end of the last node.
  [[nodiscard]] const char* group(std::size_t index) const noexcept {
    if (index == groups()) return end_;
    return std::min(bytes_.data() + detail::load<Size>(end_ + index * sizeof(Size)), end_);
  }
  [[nodiscard]] const char* end() const noexcept { return end_; }

  [[nodiscard, gnu::always_inline]] PackedNode node(const char* at) const {
    return read_node(at, end_);
  }

 private:
  explicit Run(std::string_view bytes) noexcept;
  [[nodiscard]] const char* bounds() const noexcept { return end_ + groups() * sizeof(Size); }

  std::string_view bytes_;
  const char* end_ = nullptr;
  Trailer trailer_{};
};

/// Rebuilds the full keys of consecutive nodes from their prefix-compressed form.
class KeyDecoder {
 public:
  [[nodiscard]] std::string_view view() const noexcept { return {bytes_.data(), size_}; }
  /// Advances to the key of `node`. The first `node.shared` bytes of the current key must match it.
  [[gnu::always_inline]] void decode(const PackedNode& node) {
    const std::size_t key_size = node.shared + node.suffix.size();
    if (node.shared > size_ || key_size > limits::max_key_bytes) [[unlikely]]
      throw_malformed_run();
    size_ = key_size;
    std::memcpy(&bytes_[node.shared], node.suffix.data(), fixed_copy_size);
    if (node.suffix.size() > fixed_copy_size) [[unlikely]]
      std::memcpy(&bytes_[node.shared], node.suffix.data(), node.suffix.size());
  }
  void assign(std::string_view key) noexcept {
    size_ = std::min(key.size(), limits::max_key_bytes);
    detail::copy_bytes(bytes_.data(), {key.data(), size_});
  }

 private:
  /// Always copying this many bytes is faster than a variable-length copy of fewer.
  static constexpr std::size_t fixed_copy_size = 16;
  std::size_t size_ = 0;
  std::array<char, limits::max_key_bytes + fixed_copy_size> bytes_;
};

}  // namespace caret::storage::runs
