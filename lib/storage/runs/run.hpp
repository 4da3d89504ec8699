// A run is many nodes packed into one checksummed entry of another store. docs/format.md has the
// bytes. Each run names the keys that it answers for, from low() up to high(), and the runs of a
// table cover all keys without a gap. So a run that is lost or out of place cannot go unnoticed.
//
// Keys must start with a byte below FF, and none may be another key followed by a zero byte.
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

/// A longer value has an entry of its own, and its node holds the checksum.
inline constexpr std::size_t max_inline_value = 2000;

/// The key of the entry for a run with this low bound.
void assign_run_key(detail::Bytes& key, std::string_view low);
[[nodiscard]] bool is_run_key(std::string_view key, std::string_view low) noexcept;
/// The key of the entry for a node's long value. These come after all runs.
std::string value_key(std::string_view key);

/// A node as it is stored.
struct PackedNode {
  std::size_t shared;       ///< How many bytes its key starts with from the key before.
  std::string_view suffix;  ///< Of the key.
  std::size_t value_size;
  std::string_view payload;  ///< The value, or else its checksum.

  [[nodiscard]] bool is_long() const noexcept { return value_size > max_inline_value; }
  [[nodiscard]] const char* end() const noexcept { return payload.data() + payload.size(); }
};

/// For a run that has the right checksum and yet makes no sense, which no accident can cause.
[[noreturn]] void throw_malformed_run();

PackedNode read_node_slow(const char* at, const char* end);
/// The node that starts at `at`, and does not go past `end`. 16 bytes after that must be readable.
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

/// A verified run. It does not own its bytes.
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
  /// Nothing unless `bytes` are exactly a run with the right checksum.
  static std::optional<Run> open(std::string_view bytes) noexcept;
  /// For bytes that may go on after the run.
  static std::optional<Run> open_start_of(std::string_view bytes) noexcept;

  /// Fills in the size and the checksum of a run that is otherwise whole.
  static Run seal(std::span<char> bytes) noexcept;

  /// The same run in a copy of its bytes.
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

  /// Nodes come in groups, each of which starts with a whole key.
  [[nodiscard]] std::size_t groups() const noexcept { return trailer_.groups; }
  /// Where one starts. The one after the last starts at end().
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

/// The key of one node after another.
class KeyDecoder {
 public:
  [[nodiscard]] std::string_view view() const noexcept { return {bytes_.data(), size_}; }
  /// It holds a key that has the node's shared bytes.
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
  /// One move of this many bytes is quicker than finding out how few are needed.
  static constexpr std::size_t fixed_copy_size = 16;
  std::size_t size_ = 0;
  std::array<char, limits::max_key_bytes + fixed_copy_size> bytes_;
};

}  // namespace caret::storage::runs
