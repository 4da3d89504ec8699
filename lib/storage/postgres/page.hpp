#pragma once

#include <caret/limits.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "storage/core/store.hpp"
#include "storage/postgres/wire.hpp"

namespace caret::storage::postgres {

/// A query for the first or last `rows` rows from `low` up to, not including, `high`.
struct PageRequest {
  static PageRequest single_key(std::string_view key);
  /// Omits long values, to bound the size of the reply.
  static PageRequest range(std::string_view low, std::string_view high, bool forward,
                           std::size_t rows);

  Reply queue(Wire& wire, Table table) const;

  std::string low;
  std::string high;
  bool forward = true;
  std::size_t rows = 1;
  std::size_t longest_value = limits::max_value_bytes;
};

/// The result of a PageRequest: all of a table's rows from `low` up to, not including, `high`, in
/// key order. It is unrelated to PostgreSQL's disk pages.
struct Page {
  struct Row {
    std::string_view key;
    std::string_view value;
    bool value_omitted;  ///< The value exceeded the request's `longest_value`.
  };

  Page(PageRequest request, Result answer);

  /// Returns the index of the first row whose key is at least `key`.
  [[nodiscard]] std::size_t lower_bound(std::string_view key) const;

  std::string low;
  std::string high;
  std::vector<Row> rows;
  std::size_t bytes = 0;
  Result result;  ///< Owns the memory that `rows` points into.
};

}  // namespace caret::storage::postgres
