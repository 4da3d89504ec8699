#pragma once

#include <functional>

#include "storage/history/log.hpp"
#include "storage/memory/patch.hpp"

namespace caret::storage::history {

/// Logs a transaction's writes just before they are merged into the tables. A long transaction
/// merges many times, so it may log the same node in several passes.
class Recorder {
 public:
  /// Returns a cursor on a table, including everything merged so far. A Write may invalidate it.
  using Read = std::function<Cursor&(Table)>;
  /// Merges a patch into the history table.
  using Write = std::function<void(const Patch&)>;

  Recorder(const State& state, Read read, Write write)
      : state_{state}, read_{std::move(read)}, write_{std::move(write)} {}

  /// Logs the changes that `patch` will make to `table`, and returns the number of bytes logged.
  /// The transaction's changes to the catalog must be merged before other tables are recorded.
  std::uint64_t record(Table table, const Patch& patch);
  void flush();
  /// Finishes a commit: writes its Entry, trims old history and updates the State. `bytes` is the
  /// total that record() returned for this commit.
  void finish_commit(std::uint64_t bytes, const std::string& note, const CounterSet& counters);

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
