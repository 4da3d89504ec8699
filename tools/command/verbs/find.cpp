#include "command/display/scan_progress.hpp"
#include "command/display/show.hpp"

namespace caret::cli {
namespace {

Matcher matcher_in(const Arguments& arguments) {
  try {
    const bool values = arguments.has("--values");
    const bool subscripts = arguments.has("--subscripts");
    return Matcher{arguments.text("TEXT"),
                   {.regex = arguments.has("--regex"),
                    .ignore_case = arguments.has("--ignore-case"),
                    .values = values || !subscripts,
                    .subscripts = subscripts || !values}};
  } catch (const Error& error) {
    throw UsageError{error.what()};
  }
}

int run_find(const Arguments& arguments, Output& out) {
  const Matcher matcher = matcher_in(arguments);
  const std::vector<Pattern> patterns = patterns_in(arguments);
  const std::uint64_t limit = arguments.number("--limit").value_or(unlimited);
  const bool count_only = arguments.has("--count");
  const bool lists = arguments.has("--lists");

  InputDatabase input{arguments};
  input.check_names(patterns);
  const SelectOptions selection = selection_in(arguments);
  ScanProgress progress{input, patterns, selection.exact,
                        count_only || out.terminal() || stdout_is_file()};
  Results<Node> nodes = find(input.context(), matcher, patterns,
                             {.selection = selection, .progress = progress.callback()});
  std::uint64_t found = 0;
  std::string line;
  while (found < limit) {
    const Node* node = nodes.next();
    if (node == nullptr) break;
    ++found;
    if (count_only) continue;
    line = node->name();
    append_value(line += '=', node->value(), lists);
    write_zwr(out, line += '\n', &matcher);
    progress.flush_to_terminal(out);
  }
  if (count_only) out << std::to_string(found) << '\n';
  return exit_done;
}

}  // namespace

Verb find_verb() {
  return {
      .name = "find",
      .group = Group::inspect,
      .summary = "Search values and subscripts for a text or a regular expression",
      .details =
          "Prints each node that matches as a ZWR line. The items of a $LIST are searched as text. "
          "Finding nothing is not a failure. To learn which SQL table a node belongs to, give its "
          "reference to caret schema.\n"
          "Regular expressions have RE2's syntax, and take linear time. They match UTF-8 by "
          "character and other data by byte. A period also matches a line feed.\n" +
          patterns_help(),
      .parameters = reader_parameters(
          {{"TEXT", "What to look for. If it starts with a dash, put -- before it"},
           patterns_operand(),
           exact_option(),
           {"-E, --regex", "TEXT is a regular expression"},
           {"-i, --ignore-case", "Ignore case"},
           {"--values", "Search only values"},
           {"--subscripts", "Search only subscripts"},
           {"-c, --count", "Print only how many nodes match"},
           lists_option(),
           {"--limit N", "Stop after N matches"},
           reverse_option()}),
      .examples = {{"caret find clinic.caret -i brattleboro", "Search everywhere"},
                   {"caret find clinic.caret -E '^3[89]' '^visit(,\"temp\")'",
                    "Search one field of each record"}},
      .run = run_find,
  };
}

}  // namespace caret::cli
