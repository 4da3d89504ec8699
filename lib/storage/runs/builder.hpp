#pragma once

#include <memory>
#include <vector>

#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Serializes nodes, which must arrive in key order, into a run. It can be reused for the next run.
class Builder {
 public:
  explicit Builder(Table table) : table_{table} {}

  void start(std::string_view low);
  /// Appends a node, or returns false if the run is full. `payload` is as in PackedNode.
  [[nodiscard]] bool add(std::string_view key, std::size_t value_size, std::string_view payload);
  /// Announces that the next nodes are a modified group of an old run. The builder lets that group
  /// grow beyond the default size, so that its nodes stay together.
  void expect_group() noexcept;
  /// Appends an unmodified group of an old run verbatim. Returns false if it may not fit, or if the
  /// current group is too small to close. The caller then adds its nodes one by one.
  [[nodiscard]] bool copy_group(std::string_view bytes);
  /// Completes the run. The result is valid until the next start().
  Run finish(std::string_view high);

  /// The shortest prefix of `key` that sorts after every node added so far.
  [[nodiscard]] std::string_view separator_before(std::string_view key);
  /// The length of the prefix that the last key added shares with the key before it.
  [[nodiscard]] std::size_t last_shared() const noexcept { return last_shared_; }
  /// The size of the run so far in bytes, not counting its high bound.
  [[nodiscard]] std::size_t size() const noexcept {
    return size_ + group_offsets_.size() * sizeof(Run::Size) + low_.size() + sizeof(Run::Trailer);
  }
  [[nodiscard]] std::size_t capacity() const noexcept { return capacity_; }
  [[nodiscard]] bool empty() const noexcept { return group_offsets_.empty(); }

 private:
  void append(std::string_view bytes) noexcept;

  Table table_;
  using Buffer = std::array<char, std::size_t{1} << 16U>;
  std::unique_ptr<Buffer> buffer_ = std::make_unique_for_overwrite<Buffer>();
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  std::string low_;
  std::vector<Run::Size> group_offsets_;
  std::size_t nodes_in_group_ = 0;  // 0 once the group is closed.
  std::size_t group_limit_ = 0;
  std::size_t last_shared_ = 0;
  bool last_key_known_ = false;  // False after copy_group(), which decodes no keys.
  KeyDecoder last_key_;
};

}  // namespace caret::storage::runs
