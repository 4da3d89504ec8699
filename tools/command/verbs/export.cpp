#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "base/ascii.hpp"
#include "command/sources/location.hpp"
#include "command/sql/sql_input.hpp"

namespace caret::cli {
namespace {

/// Someone who names such a file expects that format, and might overwrite their only export.
void require_sqlite_name(const std::filesystem::path& file) {
  constexpr std::array<std::string_view, 13> others{".CSV",  ".TSV", ".JSON", ".JSONL", ".PARQUET",
                                                    ".XLSX", ".SQL", ".ZWR",  ".GO",    ".GOF",
                                                    ".GSA",  ".XML", ".GZ"};
  if (file == "-") throw UsageError{"an SQLite database cannot go to standard output: name a file"};
  if (std::ranges::count(others, to_upper(file.extension().native())) == 0) return;
  throw UsageError{
      "this writes an SQLite database, not a " + file.extension().string() +
      " file; use caret sql -o for CSV, Python for Parquet, or caret dump for globals"};
}

int run_export(const Arguments& arguments, Output& /*out*/) {
  const std::string file = arguments.text("FILE");
  require_sqlite_name(file);
  Progress progress{"Exported", Progress::Unit::rows};
  SqlInput input{arguments, &progress};
  const std::size_t tables = input.tables(arguments.all("TABLE")).size();
  const std::uint64_t rows = input.sql().export_to(
      file, arguments.all("TABLE"), [&](std::uint64_t done) { progress.update(done, 0); });
  progress.erase();
  if (is_terminal(STDERR_FILENO)) {
    note(fmt::format("Exported {} of {} to {}", counted(rows, "row"), counted(tables, "table"),
                     display_location(file)));
  }
  return exit_done;
}

}  // namespace

Verb export_verb() {
  return {
      .name = "export",
      .group = Group::move,
      .summary = "Write the SQL tables to an SQLite database, with keys and foreign keys",
      .details =
          "FILE is created or replaced only once it is complete, and only its owner can read "
          "it. To write globals instead of tables, use caret dump.\n" +
          table_sources_help(),
      .parameters = reader_parameters(
          with_table_sources({{"FILE", "The SQLite database to write"},
                              {"[TABLE...]", "Names, which may have * and ? (default: all)"}})),
      .examples = {{"caret export vista/ vista.sqlite", "Export every FileMan file"},
                   {"caret export vista/ lab.sqlite 'laboratory_test*'",
                    "Export one, with its multiples"}},
      .run = run_export,
  };
}

}  // namespace caret::cli
