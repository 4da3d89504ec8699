#pragma once

#include <map>
#include <memory>

#include "storage/core/remains.hpp"
#include "storage/runs/run.hpp"

namespace caret::storage::runs {

/// Pieces tables together from whatever runs can be found, since each says where it belongs.
class Remnants {
 public:
  void expect(Table table) { tables_[table]; }
  /// Keeps the run that `bytes` start with, if they do, unless it is of another table than `table`
  /// or overlaps one that was offered earlier. The bytes must last.
  void offer(std::string_view bytes, std::optional<Table> table = std::nullopt);

  /// `open` gives a cursor on a table's entries, for its long values, or else null.
  void hand_over(const std::function<std::unique_ptr<Cursor>(Table)>& open,
                 const Remains& remains) const;

 private:
  using Runs = std::map<std::string_view, Run>;  // By their low bounds.
  std::map<Table, Runs> tables_;
};

}  // namespace caret::storage::runs
