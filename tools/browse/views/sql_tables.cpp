#include "browse/views/sql_tables.hpp"

#include <algorithm>
#include <caret/pieces.hpp>

#include "browse/views/display.hpp"

namespace caret::browse {
namespace {

/// If a row has more key subscripts than key columns, the first column joins the surplus with this.
constexpr std::string_view id_separator = "||";

SqlOptions options_for(const ApiCall& call, std::vector<std::string>& notices) {
  constexpr std::size_t max_notices = 10;
  SqlOptions options = call.sql_options;
  options.notice = [&notices](std::string_view message) {
    if (notices.size() < max_notices) notices.push_back(escaped(message));
  };
  options.cancelled = [&call] {
    call.check_deadline();
    return false;
  };
  return options;
}

std::size_t key_subscript_count(const Pattern& location) {
  return static_cast<std::size_t>(
      std::ranges::count(location.levels, false, &Pattern::Level::is_point));
}

/// Returns a value as M stores it, where 0.5 is .5.
std::string stored_form(const SqlValue& value) {
  if (const auto* blob = std::get_if<Blob>(&value)) return std::string{blob->bytes};
  std::string text = sql_text(value);
  if (std::holds_alternative<double>(value) && (text.starts_with("0.") || text.starts_with("-0.")))
    text.erase(text.find('0'), 1);
  return text;
}

std::string sql_literal(const std::string& text) {
  constexpr std::size_t max_exact_digits = 15;
  if (text.size() <= max_exact_digits && Number::canonical(text)) return text;
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, c);
  return quoted + '\'';
}

}  // namespace

SqlTables::SqlTables(const ApiCall& call)
    : call_{call}, sql_{call.context, options_for(call, notices_)} {}

const std::vector<SqlTable>& SqlTables::matching(const std::string& pattern) {
  const auto [known, is_new] = tables_by_pattern_.try_emplace(pattern);
  if (!is_new) return known->second;
  Query rows =
      query("SELECT table_name, label, location FROM caret_tables(?) WHERE location IS NOT NULL");
  for (rows.bind({pattern}); rows.next();) {
    const auto row = rows.row();
    known->second.push_back({sql_text(row[0]), sql_text(row[1]), Pattern{sql_text(row[2])}});
  }
  return known->second;
}

std::vector<SqlColumn> SqlTables::columns_of(const std::string& table) {
  Query rows = query("SELECT column_name, field, label, refers_to, is_key FROM caret_columns(?)");
  std::vector<SqlColumn> columns;
  for (rows.bind({table}); rows.next();) {
    const auto row = rows.row();
    columns.push_back({sql_text(row[0]), sql_text(row[1]), sql_text(row[2]), sql_text(row[3]),
                       sql_text(row[4]) == "1"});
  }
  return columns;
}

std::optional<Ref> SqlTables::row_node(const std::string& table,
                                       std::span<const SqlValue> key) try {
  const std::vector<SqlTable>& found = matching(table);
  if (found.size() != 1 || key.empty()) return std::nullopt;
  const Pattern& location = found.front().location;
  const auto joined =
      static_cast<std::int64_t>(key_subscript_count(location)) - std::ssize(key) + 1;
  const std::string first = stored_form(key.front());
  Ref node = global(location.name);
  for (std::int64_t number = 0; const Pattern::Level& level : location.levels) {
    if (level.is_point()) {
      node.append(level.high.value_or(Subscript{}));
    } else if (++number <= joined) {
      node.append(piece(first, id_separator, number, number < joined ? number : INT64_MAX));
    } else {
      node.append(stored_form(key[static_cast<std::size_t>(number - joined)]));
    }
  }
  return call_.exists(node) ? std::optional{node} : std::nullopt;
} catch (const Error& error) {
  if (error.code() != Errc::subscript) throw;
  return std::nullopt;  // A pointer can hold any text, even one that is not a valid subscript.
}

std::optional<Ref> SqlTables::target_of(const SqlColumn& column, const SqlValue& value) {
  if (std::holds_alternative<std::monostate>(value)) return std::nullopt;
  if (!column.refers_to.empty()) return row_node(column.refers_to, {&value, 1});
  // FileMan stores a variable pointer to ^LAB(61,56) as "56;LAB(61,".
  const auto* text = std::get_if<std::string_view>(&value);
  if (column.field.empty() || text == nullptr || !(text->ends_with(',') || text->ends_with('(')))
    return std::nullopt;
  const std::string id{piece(*text, ";", 1)};
  if (!Number::canonical(id)) return std::nullopt;
  try {
    Ref node = Ref::parse('^' + std::string{piece(*text, ";", 2)} + id + ')');
    if (node.kind() == Kind::global && call_.exists(node)) return node;
  } catch (const Error&) {
    // It is free text.
  }
  return std::nullopt;
}

std::optional<std::string> SqlTables::query_for(const SqlTable& table, const Ref& node) {
  const std::vector<SqlColumn> columns = columns_of(table.name);
  const std::size_t joined =
      key_subscript_count(table.location) + 1 -
      static_cast<std::size_t>(std::ranges::count(columns, true, &SqlColumn::is_key));
  std::vector<std::string> key;
  std::size_t known = 0;
  for (int depth = 0; const Pattern::Level& level : table.location.levels) {
    if (++depth > node.depth() || level.is_point()) continue;
    const std::string subscript = node.subscript(depth).str();
    if (subscript.find('\0') != std::string::npos) return std::nullopt;
    if (++known > 1 && known <= joined) {
      key.back().append(id_separator).append(subscript);
    } else {
      key.push_back(subscript);
    }
  }
  if (known > 0 && known < joined) return std::nullopt;
  std::string statement = "select * from \"" + table.name + '"';
  for (std::size_t i = 0; i < key.size(); ++i)
    statement +=
        (i == 0 ? " where \"" : " and \"") + columns[i].name + "\" = " + sql_literal(key[i]);
  return statement;
}

std::string sql_cell_text(const SqlValue& value, std::size_t max_bytes) {
  // A query can make a text of a gigabyte, which should not be copied.
  if (const auto* text = std::get_if<std::string_view>(&value))
    return truncated_text(*text, max_bytes);
  const auto* blob = std::get_if<Blob>(&value);
  return blob != nullptr ? preview(blob->bytes) : sql_text(value);
}

}  // namespace caret::browse
