#pragma once

#include <memory>
#include <vector>

#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Writes the bytes of one run after another, from nodes that come in order.
class Builder {
 public:
  explicit Builder(Table table) : table_{table} {}

  void start(std::string_view low);
  /// False if the run is full. `payload` is as in PackedNode.
  [[nodiscard]] bool add(std::string_view key, std::size_t value_size, std::string_view payload);
  /// Says that the nodes of another run's group come next, with changes. They are let stay
  /// together.
  void expect_group() noexcept;
  /// Takes such a group as it is. False if its nodes had better be added one by one.
  [[nodiscard]] bool copy_group(std::string_view bytes);
  /// The result lasts until the next start().
  Run finish(std::string_view high);

  /// The shortest bound that parts the nodes so far from the next one.
  [[nodiscard]] std::string_view separator_before(std::string_view key);
  /// How many bytes the last key added shares with the one before it.
  [[nodiscard]] std::size_t last_shared() const noexcept { return last_shared_; }
  /// Of the run, without its high bound.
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
  bool last_key_known_ = false;  // It is not, after a copy.
  KeyDecoder last_key_;
};

}  // namespace caret::storage::runs
