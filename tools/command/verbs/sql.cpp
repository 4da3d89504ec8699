#include <unistd.h>

#include <algorithm>

#include "command/sql/sql_prompt.hpp"
#include "shell/line_reader.hpp"

namespace caret::cli {
namespace {

std::string read_sql_script() {
  std::string script;
  shell::LineReader lines{STDIN_FILENO};
  while (const std::optional<std::string_view> line = lines.next()) script.append(*line) += '\n';
  return script;
}

/// Calls `run` with each query of `script`, and returns their number.
template <class Run>
std::size_t for_each_query(SqlInput& input, std::string_view script, Run run) {
  std::size_t queries = 0;
  for (std::size_t line = 1; !script.empty();) {
    const std::size_t size = Sql::statement_size(script);
    const std::string_view statement = script.substr(0, size == 0 ? script.size() : size);
    Query query = input.query(statement, line);
    script.remove_prefix(statement.size());
    line += static_cast<std::size_t>(std::ranges::count(statement, '\n'));
    if (query.columns().empty()) continue;  // It is only a comment.
    run(query);
    ++queries;
  }
  return queries;
}

int run_sql(const Arguments& arguments, Output& out) {
  const bool reads_input = !arguments.has("QUERY") || arguments.text("QUERY") == "-";
  if (reads_input && arguments.text("DB") == "-")
    throw UsageError{"with an export on standard input, give the query as an argument"};
  const bool is_interactive = reads_input && is_terminal(STDIN_FILENO);
  const std::uint64_t limit = arguments.number("--limit").value_or(unlimited);
  const TableOutput output{arguments, out};
  if (is_interactive && output.target().is_file()) throw UsageError{"-o needs a query"};
  SqlInput input{arguments};
  if (is_interactive) {
    run_sql_prompt(input, output, limit, out);
    return exit_done;
  }

  output.target().check_can_replace(input.database(), {Pattern{}});
  const std::string script = reads_input ? read_sql_script() : arguments.text("QUERY");
  if (output.target().is_file() && for_each_query(input, script, [](Query& /*query*/) {}) > 1)
    throw UsageError{"-o takes the result of one query, but there are several"};
  const std::size_t queries = for_each_query(input, script, [&](Query& query) {
    query.set_limit(limit);
    output.write(query);
  });
  if (queries == 0) throw UsageError{"there is no query"};
  return exit_done;
}

}  // namespace

Verb sql_verb() {
  return {
      .name = "sql",
      .group = Group::inspect,
      .summary = "Run SQL queries on FileMan files, IRIS classes or any global",
      .details =
          "Runs read-only queries in SQLite's dialect, all on one snapshot. Without QUERY, it "
          "reads them from standard input. On a terminal it shows a prompt, where .help lists the "
          "commands.\n"
          "NULL is written as an empty cell, or as null in JSON Lines. There, an integer of over "
          "15 digits is a string, and a repeated column name gets the suffix _2.\n" +
          table_sources_help() +
          "\nThe tables caret_tables and caret_columns describe the others. nodes('^a(,0)') has "
          "the name, value and subscripts s1, s2 and so on of each node that matches exactly. The "
          "functions piece(value,'^',2), list_item(value,2), subscript(name,1), fileman_date(x) "
          "and horolog_date(x) extract and convert fields.",
      .parameters = table_parameters(with_table_sources({{"[QUERY]", "One or more queries"}})),
      .examples =
          {{"caret sql vista/ 'select immunization_text, count(*) from v_immunization group by 1'",
            "Query a FileMan file in a folder of exports"},
           {"caret sql zoo.gof --classes src/ 'select Name, Born from Zoo_Animal'",
            "Query the class Zoo.Animal"},
           {R"m(caret sql clinic.caret "select s1, piece(value,'^',2) from nodes('^visit()')")m",
            "Query any global"}},
      .run = run_sql,
  };
}

}  // namespace caret::cli
