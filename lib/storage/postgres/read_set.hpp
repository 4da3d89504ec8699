#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "storage/postgres/page.hpp"

namespace caret::storage::postgres {

/// Each range runs from its first key up to, not including, its second.
using KeyRanges = std::vector<std::pair<std::string, std::string>>;

/// Records exactly what a transaction has read from the server. PostgreSQL itself tracks reads only
/// by index page or by table.
class ReadSet {
 public:
  // Each of these returns roughly how many bytes of memory it added.

  /// Records that the range from `low` up to `high` has no keys except those passed to
  /// record_row().
  std::size_t record_range(Table table, std::string_view low, std::string_view high);
  /// Records that `key` exists, and its value if that was read.
  std::size_t record_row(Table table, std::string_view key,
                         std::optional<std::string_view> value = {});
  /// Records that at least one of these ranges contains a key.
  std::size_t record_nonempty(Table table, KeyRanges candidates);

  /// Whether every recorded read gives the same result in the transaction on `wire`. This takes at
  /// most one round trip.
  [[nodiscard]] bool still_valid(Wire& wire) const;

 private:
  struct TableReads {
    // Maps each range's low key to its high key. Ranges neither overlap nor touch.
    std::map<std::string, std::string, std::less<>> ranges;
    std::map<std::string, std::optional<std::string>, std::less<>> rows;
    std::set<KeyRanges> nonempty;
  };
  std::map<Table, TableReads> tables_;
};

}  // namespace caret::storage::postgres
