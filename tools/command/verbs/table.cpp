#include <unistd.h>

#include <caret/table.hpp>

#include "command/display/aligned.hpp"
#include "command/display/output_target.hpp"
#include "command/sources/input_database.hpp"
#include "m/formulas.hpp"
#include "system/output.hpp"

namespace caret::cli {
namespace {

Pattern row_pattern_in(const Arguments& arguments) {
  const std::vector<Pattern> patterns = patterns_in(arguments);
  if (patterns.size() > 1) throw UsageError{"a table takes one pattern"};
  return patterns.front();
}

TableOptions table_options(const Arguments& arguments, m::Formulas& formulas) try {
  TableOptions options{.delimiter = arguments.text("--split", "^"),
                       .limit = arguments.number("--limit").value_or(unlimited),
                       .selection = {.direction = direction_in(arguments)}};
  for (const std::string& given : arguments.all("--column")) {
    const std::size_t equals = given.find('=');
    // An = that follows a $ or a quote, as in $piece(value,"="), does not end a column name.
    if (equals == 0 || equals == std::string::npos || given.find_first_of("$\"") < equals) {
      throw UsageError{"--column takes NAME=EXPRESSION, not '" + excerpt(given) + "'"};
    }
    const std::string name = given.substr(0, equals);
    const auto cell = formulas.compile("--column " + excerpt(name), given.substr(equals + 1));
    options.columns.push_back(
        {name, [cell](const Node& node) { return std::string{cell(node).text()}; }});
  }
  if (arguments.has("--where")) {
    options.where = [test = formulas.compile("--where", arguments.text("--where"))](
                        const Node& node) { return test(node).is_true(); };
  }
  return options;
} catch (const Error& error) {
  throw UsageError{error.what()};
}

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

/// Prints a hint for a common mistake: a pattern that names the parent of the rows.
void mention_deeper_nodes(Context& context, const Pattern& pattern) {
  Range<Node> nodes = context.select(pattern);
  const auto first = nodes.begin();
  if (first == nodes.end() || first->ref().depth() == std::ssize(pattern.levels)) return;
  note("caret: no node with a value matches exactly, but deeper ones such as " +
       excerpt(first->name()) + " do: leave a subscript open with a comma, as in ^a(,) or ^a(,0)");
}

int run_table(const Arguments& arguments, Output& out) {
  const Pattern pattern = row_pattern_in(arguments);
  const OutputTarget target{arguments, out, "a table"};
  const std::optional<TableWriteOptions> format = table_format(arguments, target.is_terminal());
  InputDatabase input{arguments};
  m::Formulas formulas{input.context()};
  const TableOptions options = table_options(arguments, formulas);
  input.check_names({pattern});
  target.check_can_replace(input, {pattern});

  Table table{input.context(), pattern, options};
  std::uint64_t rows = 0;
  const bool csv = format && format->format == TableFormat::csv;
  target.write(csv ? OutputTarget::Text::csv : OutputTarget::Text::other, [&](auto&& to) {
    rows = format ? write_table(table, to, *format)
                  : write_aligned(table, *os::output_to(to),
                                  {.header = !arguments.has("--no-header"),
                                   .for_terminal = target.is_terminal()});
  });
  out.flush();
  if (rows == 0 && !options.where && options.limit > 0 && is_terminal(STDERR_FILENO)) {
    mention_deeper_nodes(input.context(), pattern);
  }
  return exit_done;
}

}  // namespace

Verb table_verb() {
  return {
      .name = "table",
      .group = Group::inspect,
      .summary = "Write rows and columns: a row for each node that matches a pattern exactly",
      .details =
          "The columns are the subscripts that the pattern leaves open, s1, s2 and so on by level, "
          "and then v1, v2: the value's $LIST items, or else its pieces.\n"
          "Expressions are M. They see value, s1, s2 and so on, and the naked indicator is at the "
          "row, so $get(^(1)) reads a sibling. They cannot write.\n"
          "  ^a(,0)             the node 0 of each child of ^a\n"
          "  ^a(1:10,\"B\",)      a range, a subscript, and any subscript\n"
          "  ^a(\"B\",\"LIV\"*,)    subscripts with that prefix, and their children\n"
          "  ^a(1,*)            that node and all under it",
      .parameters = reader_parameters(
          {{"PATTERN", "Which nodes are rows"},
           {"--split TEXT", "The delimiter that splits a value into pieces (default: ^)"},
           {"-c, --column NAME=EXPR...", "A computed column, shown instead of v1, v2 and so on"},
           {"--where EXPR", "Only the rows for which this is true"},
           {"--format FORMAT",
            "What to write (default: text on a terminal, else csv)",
            {"csv", "tsv", "jsonl", "text"}},
           {"--raw", "Do not escape spreadsheet formulas, or bytes that are not text"},
           {"--excel", "Start with a byte order mark, so that Excel detects UTF-8"},
           {"--no-header", "Leave out the line of column names"},
           output_option(),
           {"--limit N", "Stop after N rows"},
           reverse_option()}),
      .examples = {{"caret table clinic.caret '^visit()'", "Split each visit into its pieces"},
                   {"caret table clinic.caret '^visit(,\"temp\")' --where 'value>38' -c "
                    "'pulse=$get(^(\"pulse\"))'",
                    "Find the pulse of those with a fever"}},
      .run = run_table,
  };
}

}  // namespace caret::cli
