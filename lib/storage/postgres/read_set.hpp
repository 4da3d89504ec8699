#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "storage/postgres/page.hpp"

namespace caret::storage::postgres {

/// Each from a low key up to a high one.
using KeyRanges = std::vector<std::pair<std::string, std::string>>;

/// Exactly what a transaction has learnt from the server, which itself keeps track only by the
/// page of its index, or by the whole table.
class ReadSet {
 public:
  // Each returns about how much memory it took.

  /// There is no key from `low` up to `high` but those that record_row() is told of.
  std::size_t record_range(Table table, std::string_view low, std::string_view high);
  std::size_t record_row(Table table, std::string_view key,
                         std::optional<std::string_view> value = {});
  /// There is some key in one of these.
  std::size_t record_nonempty(Table table, KeyRanges candidates);

  /// Whether all of it is true for the transaction on `wire`. It takes one round trip at most.
  [[nodiscard]] bool still_valid(Wire& wire) const;

 private:
  struct TableReads {
    std::map<std::string, std::string, std::less<>> ranges;  // They neither overlap nor touch.
    std::map<std::string, std::optional<std::string>, std::less<>> rows;
    std::set<KeyRanges> nonempty;
  };
  std::map<Table, TableReads> tables_;
};

}  // namespace caret::storage::postgres
