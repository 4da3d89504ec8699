// The view that returns one page of a query's rows.
#include <algorithm>

#include "browse/views/sql_tables.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

/// Returns the node that the column `name` of nodes() refers to.
std::optional<Ref> named_node(const SqlValue& value) try {
  const auto* text = std::get_if<std::string_view>(&value);
  if (text == nullptr || !text->starts_with('^')) return std::nullopt;
  Ref node = Ref::parse(*text);
  return node.kind() == Kind::global ? std::optional{std::move(node)} : std::nullopt;
} catch (const Error&) {
  return std::nullopt;
}

/// Returns the node that a cell links to. `columns` are those of `table`, if the row is one of its.
std::optional<Ref> link_of_cell(SqlTables& tables, const std::string& table,
                                const std::vector<SqlColumn>& columns,
                                std::span<const SqlValue> row, std::size_t index) {
  const auto keys = static_cast<std::size_t>(std::ranges::count(columns, true, &SqlColumn::is_key));
  return index + 1 == keys ? tables.row_node(table, row.first(keys))
                           : tables.target_of(columns[index], row[index]);
}

}  // namespace

/// Runs the parameter `sql`, and skips the number of rows in `offset`. If the parameter `table`
/// says whose rows they are, then keys and pointers link to their nodes.
Json sql_view(const ApiCall& call) {
  constexpr std::size_t max_cell_bytes = 2000;
  constexpr std::size_t max_page_bytes = 1U << 20U;
  SqlTables tables{call};
  Query query = tables.query(call.request["sql"]);
  const std::string table = call.request["table"];
  std::vector<SqlColumn> columns;
  if (!table.empty()) columns = tables.columns_of(table);
  const bool is_table = std::ranges::equal(columns, query.columns(), {}, &SqlColumn::name);

  const std::uint64_t offset = call.number("offset").value_or(0);
  bool has_row = query.next();
  for (std::uint64_t skipped = 0; has_row && skipped < offset; ++skipped) has_row = query.next();
  Json rows = Json::array();
  for (std::size_t bytes = 0; has_row && rows.size() < rows_per_page && bytes < max_page_bytes;
       has_row = query.next()) {
    Json& cells = rows.emplace_back(Json::array());
    for (std::size_t i = 0; const SqlValue& value : query.row()) {
      const std::string text = sql_cell_text(value, max_cell_bytes);
      bytes += text.size();
      Json& cell = cells.emplace_back(Json{{"text", text}});
      std::optional<Ref> node;
      if (is_table) node = link_of_cell(tables, table, columns, query.row(), i);
      if (!is_table && query.columns()[i] == "name") node = named_node(value);
      if (node) cell["ref"] = node->str();
      ++i;
    }
  }
  return {{"columns", query.columns()},
          {"rows", std::move(rows)},
          {"more", has_row},
          {"notices", tables.notices()}};
}

}  // namespace caret::browse
