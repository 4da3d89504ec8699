#include <caret/m_tools.hpp>
#include <caret/table.hpp>

#include "base/ascii.hpp"
#include "command/display/table_output.hpp"
#include "command/options/routines.hpp"
#include "command/sources/input_database.hpp"
#include "hints/remedies.hpp"
#include "shell/report.hpp"

namespace caret::cli {
namespace {

Pattern row_pattern_in(const Arguments& arguments) {
  const std::vector<Pattern> patterns = patterns_in(arguments);
  if (patterns.size() > 1) throw UsageError{"a table takes one pattern"};
  return patterns.front();
}

// The table's snapshot rejects a write with one of two errors, neither of which speaks of that.
std::string explain_row_error(const Error& error) {
  const bool is_write = error.code() == Errc::protect ||
                        (error.code() == Errc::command && contains(error.detail(), "Snapshot"));
  return is_write ? "<PROTECT> an expression cannot write" : message_for_command(error);
}

// Error messages from both parsing and evaluation start with `option`.
std::function<std::string(const Node&)> compile_option(m::Formulas& formulas,
                                                       const std::string& option,
                                                       std::string_view text) try {
  return [formula = formulas.compile(trim(text)), option](const Node& node) {
    try {
      return formula(node);
    } catch (const Error& error) {
      throw std::runtime_error{option + ", at " + excerpt(node.name()) + ": " +
                               explain_row_error(error)};
    }
  };
} catch (const Error& error) {
  const std::size_t column = text.size() - trim_front(text).size() + error.offset().value_or(0) + 1;
  throw Error{error.code(), option + ": " + excerpt(text) + ", column " + std::to_string(column) +
                                ": " + std::string{error.detail()}};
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
    options.columns.push_back(
        {name, compile_option(formulas, "--column " + excerpt(name), given.substr(equals + 1))});
  }
  if (arguments.has("--where")) {
    options.where = [test = compile_option(formulas, "--where", arguments.text("--where"))](
                        const Node& node) { return Number::parse(test(node)) != 0; };
  }
  return options;
} catch (const Error& error) {
  throw UsageError{error.what()};
}

/// Explains a common mistake: a pattern that names the parents of the rows.
void mention_nodes_without_values(Context& context, const Pattern& pattern) {
  Range<Node> exact = context.select(pattern, {.exact = true});
  if (exact.begin() != exact.end()) return;
  Range<Node> deeper = context.select(pattern);
  const auto first = deeper.begin();
  if (first == deeper.end()) return;
  note("caret: the pattern matches only nodes without values, but deeper ones such as " +
       excerpt(first->name()) + " have values: add a subscript, as in ^a(,) or ^a(,0)");
}

int run_table(const Arguments& arguments, Output& out) {
  const Pattern pattern = row_pattern_in(arguments);
  const TableOutput output{arguments, out};
  InputDatabase input{arguments};
  m::Formulas formulas{input.context(), arguments.text("--split", "^"), routines_in(arguments),
                       shell::print_notice};
  const TableOptions options = table_options(arguments, formulas);
  input.check_names({pattern});
  output.target().check_can_replace(input, {pattern});

  Table table{input.context(), pattern, options};
  const std::uint64_t rows = output.write(table);
  out.flush();
  if (rows == 0 && options.limit > 0) mention_nodes_without_values(input.context(), pattern);
  return exit_done;
}

}  // namespace

Verb table_verb() {
  return {
      .name = "table",
      .group = Group::inspect,
      .summary = "Write nodes as a table or as CSV",
      .details =
          "Writes a row for each node that matches the pattern exactly. The columns s1, s2 and so "
          "on are the subscripts that the pattern leaves open. The columns v1, v2 and so on are "
          "the value's $LIST items or delimited pieces.\n"
          "--where and --column take M expressions. These can use the variable value and the "
          "columns. ^(1) means the row's node with its last subscript replaced by 1. They can "
          "call the functions in --routines, as "
          "$$label^NAME(value), but cannot write.\n"
          "  ^a(,0)             the node 0 of each child of ^a\n"
          "  ^a(#,0)            the same, for the children that are numbers\n"
          "  ^a(1:10,\"B\",)      a range, a subscript, and any subscript\n"
          "  ^a(\"B\",\"LIV\"*,)    subscripts with that prefix, and their children\n"
          "  ^a(1,*)            that node and all under it",
      .parameters = table_parameters(
          {{"PATTERN", "Which nodes are rows"},
           {"--split TEXT",
            "The delimiter that splits a value into pieces, or '' for none (default: ^)"},
           {"-c, --column NAME=EXPR...", "A computed column, shown instead of v1, v2 and so on"},
           {"--where EXPR", "Keep only the rows for which this is true"},
           routines_option(),
           reverse_option()}),
      .examples = {{"caret table clinic.caret '^visit()'", "Split each visit into its pieces"},
                   {"caret table clinic.caret '^visit(,\"temp\")' --where 'value>38' -c "
                    "'pulse=$get(^(\"pulse\"))'",
                    "Find the pulse of those with a fever"}},
      .run = run_table,
  };
}

}  // namespace caret::cli
