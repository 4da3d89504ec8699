#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "storage/postgres/page.hpp"

namespace caret::storage::postgres {

/// Each from a low key up to a high one.
using Stretches = std::vector<std::pair<std::string, std::string>>;

/// Exactly what a transaction has learnt from the server, which itself keeps track only by the
/// page of its index, or by the whole table.
class ReadSet {
 public:
  // Each returns about how much memory it took.

  /// There is no key from `low` up to `high` but those that saw() is told of.
  std::size_t looked(Table table, std::string_view low, std::string_view high);
  std::size_t saw(Table table, std::string_view key, std::optional<std::string_view> value = {});
  /// There is some key in one of these.
  std::size_t glimpsed(Table table, Stretches somewhere);

  /// Whether all of it is true for the transaction on `wire`. It takes one round trip at most.
  [[nodiscard]] bool holds(Wire& wire) const;

 private:
  struct Known {
    std::map<std::string, std::string, std::less<>> stretches;  // They neither overlap nor touch.
    std::map<std::string, std::optional<std::string>, std::less<>> rows;
    std::set<Stretches> glimpses;
  };
  std::map<Table, Known> tables_;
};

}  // namespace caret::storage::postgres
