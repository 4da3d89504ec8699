#pragma once

#include <functional>

#include "storage/history/log.hpp"
#include "storage/memory/patch.hpp"

namespace caret::storage::history {

/// Logs a transaction's writes as they are about to be merged. A long transaction merges many
/// times, and so may log a node in several passes.
class Recorder {
 public:
  /// A table with all that has been merged. A Write may replace the cursor.
  using Read = std::function<Cursor&(Table)>;
  /// Merges into the history table.
  using Write = std::function<void(const Patch&)>;

  Recorder(const State& state, Read read, Write write)
      : state_{state}, read_{std::move(read)}, write_{std::move(write)} {}

  /// Returns how many bytes it logged. The catalog must have been merged first.
  std::uint64_t record(Table table, const Patch& patch);
  void flush();
  /// Ends a commit, for which record() has logged so many bytes.
  void seal(std::uint64_t bytes, const std::string& note, const CounterSet& counters);

 private:
  class Comparison;
  [[nodiscard]] std::string name_of(Table table) const;
  void add(const Change& change);
  void end_block();
  void trim();

  State state_;
  Read read_;
  Write write_;
  Arena arena_;
  Patch pending_{arena_};
  std::uint64_t logged_ = 0;
  BlockWriter block_;
  std::string last_name_;
  std::uint32_t pass_ = 0;
  std::uint32_t blocks_ = 0;
};

}  // namespace caret::storage::history
