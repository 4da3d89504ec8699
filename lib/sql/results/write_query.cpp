// A query's rows as CSV, TSV and JSON Lines.
#include <caret/sql.hpp>
#include <cmath>

#include "formats/table/write_cells.hpp"
#include "formats/write/output_file.hpp"
#include "schema/rows/converter.hpp"
#include "sql/results/spool.hpp"

namespace caret {
namespace {

/// Whether every JSON reader gets the value back exactly. Many read all numbers as doubles.
bool is_json_number(const SqlValue& value) {
  constexpr std::int64_t limit = 1'000'000'000'000'000;
  if (const auto* real = std::get_if<double>(&value)) return std::isfinite(*real);
  const auto* integer = std::get_if<std::int64_t>(&value);
  return integer != nullptr && *integer<limit&& * integer> - limit;
}

std::uint64_t write_query(Query& query, os::Output& output, const TableWriteOptions& options) {
  const bool is_json = options.format == TableFormat::jsonl;
  std::vector<Cell> cells(query.columns().size());
  std::vector<std::string> texts(cells.size());
  const auto next_row = [&]() -> std::span<const Cell> {
    if (!query.next()) return {};
    for (std::size_t i = 0; const SqlValue& value : query.row()) {
      const bool is_verbatim = std::holds_alternative<std::string_view>(value) ||
                               (options.raw && !is_json && std::holds_alternative<Blob>(value));
      if (!is_verbatim) texts[i] = sql_text(value);
      const Cell::Type type = is_json_number(value) ? Cell::Type::number : Cell::Type::text;
      cells[i] = {is_verbatim ? schema::bytes_of(value) : texts[i],
                  schema::is_null(value) ? Cell::Type::absent : type};
      ++i;
    }
    return cells;
  };
  if (cells.empty()) throw Error{Errc::syntax, "the query is empty"};
  return formats::write_cells(is_json ? sql::distinct_names(query.columns()) : query.columns(),
                              next_row, output, options);
}

}  // namespace

std::uint64_t write_table(Query& query, const std::filesystem::path& file,
                          const TableWriteOptions& options) {
  return write_query(query, *formats::output_file(file), options);
}

std::uint64_t write_table(Query& query, int descriptor, const TableWriteOptions& options) {
  return write_query(query, *os::output_to(descriptor), options);
}

std::uint64_t write_table(Query& query, std::ostream& stream, const TableWriteOptions& options) {
  return write_query(query, *os::output_to(stream), options);
}

}  // namespace caret
