#pragma once

#include <functional>
#include <string>

#include "storage/core/store.hpp"

namespace caret::storage {

/// Receives the data recovered from a damaged database, one table at a time, starting with the
/// catalog. The keys of each table arrive in order.
struct SalvageSink {
  /// Called at the start of each table. It is always called for tables 0 and 1.
  std::function<void(Table table)> table;
  std::function<void(std::string_view key, std::string_view value)> node;
  /// Describes data lost from the current table or, before the first table, from the database as a
  /// whole.
  std::function<void(const std::string& what)> lost;
};

}  // namespace caret::storage
