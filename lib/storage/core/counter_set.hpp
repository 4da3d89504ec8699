#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace caret::storage {

/// The nodes that a group of writes has incremented as counters. History records them with the
/// commit, so that an undo can distinguish counters from other numbers.
class CounterSet {
 public:
  /// These values are stored in the history, so they must not change. If a key is added more than
  /// once, the highest value is kept.
  enum class Kind : std::uint8_t {
    sum = 1,        ///< $INCREMENT by more than 1.
    increment = 2,  ///< $INCREMENT by 1.
    sequence = 3,   ///< $SEQUENCE.
  };
  using Keys = std::map<std::string, Kind, std::less<>>;

  /// Adds a key. If the set is full, it is marked incomplete instead, except that a sequence is
  /// always added.
  void add(std::uint32_t table, std::string_view key, Kind kind);
  void add(const CounterSet& other);
  /// Records that the writes may include counters that are not in the set.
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
