#include "command/display/table_output.hpp"

#include "base/ascii.hpp"
#include "command/display/aligned.hpp"

namespace caret::cli {
namespace {

/// Returns the options for CSV, TSV or JSON Lines, or nullopt for aligned text.
std::optional<TableWriteOptions> table_format(const Arguments& arguments, bool to_terminal) {
  const bool for_a_spreadsheet = arguments.has("--excel") || arguments.has("--raw");
  const std::string name =
      arguments.text("--format", to_terminal && !for_a_spreadsheet ? "text" : "csv");
  if (arguments.has("--excel") && name != "csv" && name != "tsv") {
    throw UsageError{"--excel is for CSV and TSV only"};
  }
  if (name == "text") return std::nullopt;
  TableFormat format = TableFormat::jsonl;
  if (name == "csv") format = TableFormat::csv;
  if (name == "tsv") format = TableFormat::tsv;
  return TableWriteOptions{.format = format,
                           .header = !arguments.has("--no-header"),
                           .raw = arguments.has("--raw"),
                           .excel = arguments.has("--excel")};
}

/// The default format is CSV, whatever the file's suffix says.
void warn_of_other_suffix(const Arguments& arguments) {
  const std::filesystem::path file = arguments.text("-o");
  const std::string suffix = to_upper(file.extension().native());
  std::string advice;
  if (suffix == ".TSV") advice = "give --format tsv";
  if (suffix == ".JSON" || suffix == ".JSONL") advice = "give --format jsonl";
  if (suffix == ".XLSX") advice = "name it .csv, and give --excel";
  if (suffix == ".SQLITE" || suffix == ".DB") advice = "use caret export";
  if (suffix == ".PARQUET") advice = "use db.sql() in Python, with pyarrow";
  if (advice.empty() || arguments.has("--format")) return;
  warn_of_file_name(file, "written as CSV", advice);
}

}  // namespace

std::vector<Parameter> table_parameters(std::vector<Parameter> own) {
  own.insert(own.end(),
             {{"--format FORMAT",
               "What to write (default: text on a terminal, else csv)",
               {"csv", "tsv", "jsonl", "text"}},
              {"--raw", "Do not escape spreadsheet formulas, or bytes that are not text"},
              {"--excel", "Start with a byte order mark, so that Excel detects UTF-8"},
              {"--no-header", "Leave out the line of column names"},
              output_option(),
              {"--limit N", "Stop after N rows"}});
  return reader_parameters(own);
}

TableOutput::TableOutput(const Arguments& arguments, Output& out)
    : target_{arguments, out, "a table"},
      header_{!arguments.has("--no-header")},
      format_{table_format(arguments, target_.is_terminal())} {
  warn_of_other_suffix(arguments);
}

template <class Rows, class Align>
std::uint64_t TableOutput::write_rows(Rows& rows, Align align) const {
  std::uint64_t count = 0;
  const bool csv = format_ && format_->format == TableFormat::csv;
  target_.write(csv ? OutputTarget::Text::csv : OutputTarget::Text::other, [&](auto&& to) {
    count = format_ ? write_table(rows, to, *format_)
                    : align(*os::output_to(to),
                            {.header = header_, .for_terminal = target_.is_terminal()});
  });
  return count;
}

std::uint64_t TableOutput::write(Table& table) const {
  return write_rows(table, [&](os::Output& output, AlignOptions options) {
    const auto scan = [&](const RowVisitor& visit) {
      for (table.rewind(); table.next();) visit(table.row());
    };
    return write_aligned(table.columns(), scan, output, options);
  });
}

std::uint64_t TableOutput::write(Query& query) const {
  return write_rows(query, [&](os::Output& output, AlignOptions options) {
    QueryResult result{query};
    std::vector<std::string> texts(result.columns().size());
    std::vector<Cell> cells(texts.size());
    const auto scan = [&](const RowVisitor& visit) {
      for (result.rewind(); result.next(); visit(cells)) {
        for (std::size_t i = 0; const SqlValue& value : result.row()) {
          const bool is_text = std::holds_alternative<std::string_view>(value) ||
                               std::holds_alternative<Blob>(value);
          texts[i] = sql_text(value);
          cells[i] = {texts[i], is_text ? Cell::Type::text : Cell::Type::number};
          ++i;
        }
      }
    };
    return write_aligned(result.columns(), scan, output, options);
  });
}

}  // namespace caret::cli
