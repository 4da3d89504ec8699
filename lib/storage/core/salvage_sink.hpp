#pragma once

#include <functional>
#include <string>

#include "storage/core/store.hpp"

namespace caret::storage {

/// Receives what is left of a database: each table in turn, the catalog first, its keys in order.
struct SalvageSink {
  /// Starts a table. Tables 0 and 1 always come.
  std::function<void(Table table)> table;
  std::function<void(std::string_view key, std::string_view value)> node;
  /// Says what is lost in that table or, before the first, in the database as a whole.
  std::function<void(const std::string& what)> lost;
};

}  // namespace caret::storage
