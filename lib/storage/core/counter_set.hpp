#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace caret::storage {

/// The nodes that some writes have raised as counters. History records them with the commit, so
/// that an undo can tell them from other numbers.
class CounterSet {
 public:
  /// The numbers are stored.
  enum class Kind : std::uint8_t {
    sum = 1,        ///< $INCREMENT by more than 1.
    increment = 2,  ///< $INCREMENT by 1.
    sequence = 3,
  };
  using Keys = std::map<std::string, Kind, std::less<>>;

  /// Once it is full it becomes incomplete instead, but it still takes a sequence.
  void add(std::uint32_t table, std::string_view key, Kind kind);
  void add(const CounterSet& other);
  /// Says that there may be other counters among the writes.
  void mark_incomplete() noexcept { complete_ = false; }

  [[nodiscard]] bool is_complete() const noexcept { return complete_; }
  [[nodiscard]] const std::map<std::uint32_t, Keys>& by_table() const noexcept { return tables_; }

 private:
  static constexpr std::size_t capacity = 1000;

  std::map<std::uint32_t, Keys> tables_;
  std::size_t size_ = 0;
  bool complete_ = true;
};

}  // namespace caret::storage
