#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "storage/core/salvage_sink.hpp"
#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Pieces tables together from whatever runs can be found, since each says where it belongs.
class Remnants {
 public:
  /// Gives a cursor on a table's entries, for its long values, or else null.
  using Open = std::function<std::unique_ptr<Cursor>(Table)>;
  explicit Remnants(Open open) : open_{std::move(open)} {}

  void expect(Table table) { tables_[table]; }
  /// Keeps a run, unless it overlaps one that was offered earlier. Its bytes must last.
  void offer(const Run& run);
  /// For runs that may be earlier versions. It keeps only those that together fill a gap exactly.
  void fill_gaps(const std::vector<Run>& possibly_stale);

  /// Whether every table's runs cover all keys.
  [[nodiscard]] bool is_complete() const;
  /// `alternative` is another complete version of the same tables. Only the nodes on which the two
  /// agree are handed over, and the others are reported as lost.
  void hand_over(const SalvageSink& sink, const Remnants* alternative = nullptr) const;

 private:
  using Runs = std::map<std::string_view, Run>;  // By their low bounds.
  [[nodiscard]] std::set<std::string> disputed_keys(Table table, const Remnants& alternative) const;

  Open open_;
  std::map<Table, Runs> tables_;
};

}  // namespace caret::storage::runs
