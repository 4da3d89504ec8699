// The view of what FileMan's dictionary, the classes and the declarations say about a node.
#include <algorithm>

#include "browse/views/display.hpp"
#include "browse/views/sql_tables.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

/// Returns whether the node's subscripts fit a table's location, as far as both go.
bool fits_location(const Ref& node, const Pattern& location) {
  for (int depth = 0; const Pattern::Level& level : location.levels) {
    if (++depth <= node.depth() && !level.contains(node.subscript(depth))) return false;
  }
  return true;
}

/// Returns the node at or under `node` whose children are the keys of a table's rows. Returns
/// nullopt if there is no such node, or if each record under `node` has its own.
std::optional<Ref> parent_of_rows(const Ref& node, const Pattern& location) {
  std::optional<Ref> parent;
  Ref fixed = node;
  for (int depth = 0; const Pattern::Level& level : location.levels) {
    if (++depth <= node.depth()) continue;
    if (level.is_point()) {
      fixed.append(level.high.value_or(Subscript{}));
    } else if (parent.value_or(fixed) != fixed) {
      return std::nullopt;
    } else {
      parent = fixed;
    }
  }
  return parent;
}

/// Lists the fields that have a value. For a code or a pointer, `text` has what FileMan shows, and
/// `stored` has the code.
Json fields_of(SqlTables& tables, const std::vector<SqlColumn>& columns,
               std::span<const SqlValue> row) {
  constexpr std::size_t max_field_bytes = 32U << 10U;
  Json fields = Json::array();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const SqlColumn& column = columns[i];
    if (std::holds_alternative<std::monostate>(row[i])) continue;
    const std::string text = sql_cell_text(row[i], max_field_bytes);
    if (i > 0 && !column.field.empty() && column.field == columns[i - 1].field) {
      fields.back()["stored"] = std::exchange(fields.back()["text"], text);
      continue;
    }
    Json& field = fields.emplace_back(
        Json{{"name", escaped(column.field.empty() ? column.name : column.label)},
             {"number", column.field},
             {"text", text}});
    if (const std::optional<Ref> target = tables.target_of(column, row[i]))
      field["ref"] = target->str();
  }
  return fields;
}

/// Returns the innermost record that `node` belongs to, or null. A row of a subclass is also a row
/// of its superclass, so of tables in the same place, the widest is used.
Json record_at(SqlTables& tables, const std::vector<SqlTable>& candidates, const Ref& node) {
  Json record;
  std::pair<int, std::size_t> best;
  for (const SqlTable& table : candidates) {
    const auto depth = static_cast<int>(table.location.levels.size());
    if (depth > node.depth()) continue;
    const std::vector<SqlColumn> columns = tables.columns_of(table.name);
    const std::optional<std::string> statement = tables.query_for(table, node);
    if (!statement || std::pair{depth, columns.size()} <= best) continue;
    Query rows = tables.query(*statement);
    if (!rows.next()) continue;
    best = {depth, columns.size()};
    record = {{"ref", node.truncated(depth).str()},
              {"label", escaped(table.label.empty() ? table.name : table.label)},
              {"sql", *statement},
              {"fields", fields_of(tables, columns, rows.row())}};
  }
  return record;
}

}  // namespace

Json schema_view(const ApiCall& call) {
  const std::optional<Ref> node = call.ref("ref") ? std::optional{call.node()} : std::nullopt;
  const bool has_tables = !call.sql_options.classes.empty() || !call.sql_options.schemas.empty() ||
                          (call.exists(global("DIC")) && call.exists(global("DD")));
  Json answer{{"hasTables", has_tables}, {"tables", Json::array()}};
  if (!has_tables || !node || !call.exists(*node)) return answer;

  SqlTables tables{call};
  std::vector<SqlTable> candidates = tables.matching(node->str());
  std::erase_if(candidates,
                [&](const SqlTable& table) { return !fits_location(*node, table.location); });
  if (Json record = record_at(tables, candidates, *node); !record.is_null())
    answer["record"] = std::move(record);
  for (const SqlTable& table : candidates) {
    const std::optional<Ref> parent = parent_of_rows(*node, table.location);
    const std::optional<std::string> statement =
        parent ? tables.query_for(table, *node) : std::nullopt;
    if (!statement || !call.exists(*parent)) continue;
    answer["tables"].push_back(
        {{"ref", parent->str()},
         {"sql", *statement},
         {"name", table.name},
         {"label", escaped(table.label.empty() ? table.name : table.label)}});
  }
  return answer;
}

}  // namespace caret::browse
