#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "storage/core/salvage_sink.hpp"
#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Rebuilds tables during salvage from whatever runs can be found. This needs no index, because
/// each run records its own table and key range.
class RunCollector {
 public:
  /// Opens a cursor on a table's entries, which is used to read long values. It may return null.
  using Open = std::function<std::unique_ptr<Cursor>(Table)>;
  explicit RunCollector(Open open) : open_{std::move(open)} {}

  /// Registers a table, so that it is reported as lost if none of its runs is found.
  void expect(Table table) { tables_[table]; }
  /// Keeps a run, unless it overlaps one already kept. Its bytes must outlive this object.
  void offer(const Run& run);
  /// Offers runs that may be obsolete versions. Only sequences that fill a gap exactly are kept.
  void fill_gaps(const std::vector<Run>& possibly_stale);

  /// Whether every table's runs cover all keys.
  [[nodiscard]] bool is_complete() const;
  /// Sends all nodes to `sink`, and reports the missing ranges. `alternative`, if given, is another
  /// complete version of the same tables. Nodes on which the two disagree are reported as lost.
  void emit(const SalvageSink& sink, const RunCollector* alternative = nullptr) const;

 private:
  using Runs = std::map<std::string_view, Run>;  // Keyed by low bound.
  [[nodiscard]] std::set<std::string> disputed_keys(Table table,
                                                    const RunCollector& alternative) const;

  Open open_;
  std::map<Table, Runs> tables_;
};

}  // namespace caret::storage::runs
