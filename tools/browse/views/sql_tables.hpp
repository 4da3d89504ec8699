// Relates SQL tables to nodes, using only what caret_tables and caret_columns tell any user.
#pragma once

#include <map>

#include "browse/views/api_call.hpp"

namespace caret::browse {

struct SqlColumn {
  std::string name;
  std::string field;  ///< FileMan's field number, if any.
  std::string label;
  std::string refers_to;
  bool is_key = false;
};

struct SqlTable {
  std::string name;
  std::string label;
  /// Matches the node of each row. The levels that are not single subscripts hold the row's key.
  Pattern location;
};

class SqlTables {
 public:
  /// Every query is bound by ApiCall::check_deadline().
  explicit SqlTables(const ApiCall& call);
  SqlTables(const SqlTables&) = delete;
  SqlTables& operator=(const SqlTables&) = delete;
  ~SqlTables() = default;

  [[nodiscard]] Query query(std::string_view statement) { return sql_.query(statement); }
  /// The first few notices that the queries have given.
  [[nodiscard]] const std::vector<std::string>& notices() const { return notices_; }

  /// `pattern` is an argument of caret_tables: a name or a reference.
  [[nodiscard]] const std::vector<SqlTable>& matching(const std::string& pattern);
  [[nodiscard]] std::vector<SqlColumn> columns_of(const std::string& table);

  /// Returns the node of the row with these key values, if it exists.
  [[nodiscard]] std::optional<Ref> row_node(const std::string& table,
                                            std::span<const SqlValue> key);
  /// Returns the node of the row that a pointer refers to, if it exists.
  [[nodiscard]] std::optional<Ref> target_of(const SqlColumn& column, const SqlValue& value);
  /// Returns a query for the rows of `table` that are at or under `node`, or nullopt if the key
  /// columns cannot express that.
  [[nodiscard]] std::optional<std::string> query_for(const SqlTable& table, const Ref& node);

 private:
  const ApiCall& call_;
  std::vector<std::string> notices_;
  Sql sql_;
  std::map<std::string, std::vector<SqlTable>> tables_by_pattern_;
};

/// Formats a value for the page, truncated if it is long.
[[nodiscard]] std::string sql_cell_text(const SqlValue& value, std::size_t max_bytes);

}  // namespace caret::browse
