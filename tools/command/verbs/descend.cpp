#include "base/suggest.hpp"
#include "command/display/show.hpp"
#include "command/sources/input_database.hpp"
#include "command/sources/location.hpp"

namespace caret::cli {
namespace {

Ref descend_root(const std::string& text) {
  if (is_server_url(text)) throw UsageError{"the database comes first: caret descend DB REF"};
  Ref root = Ref::parse(text.starts_with('^') ? text : '^' + text);
  if (root.kind() != Kind::global) {
    throw Error{Errc::syntax,
                excerpt(text) + ": expected the full name of a global in the database"};
  }
  return root;
}

int run_descend(const Arguments& arguments, Output& out) {
  const Ref root = descend_root(arguments.text("REF"));
  const bool lists = arguments.has("--lists");
  const bool values = lists || arguments.has("--values");
  std::uint64_t left = arguments.number("--limit").value_or(unlimited);

  InputDatabase input{arguments};
  input.check_names({root});
  std::string line;
  for (const Node& node : input.context().descend(root, direction_in(arguments))) {
    if (left == 0) break;
    --left;
    line = node.name();
    if (values) append_value(line += '=', node.value(), lists);
    write_zwr(out, line += '\n');
  }
  return exit_done;
}

}  // namespace

Verb descend_verb() {
  return {
      .name = "descend",
      .group = Group::inspect,
      .summary = "List a node's descendants that have values",
      .details = "Prints one name on each line, in key order. REF itself is not included.",
      .parameters = reader_parameters({{"REF", "A global's node, such as '^client(4)'"},
                                       {"--values", "Add =value to each name"},
                                       lists_option(),
                                       {"--limit N", "Stop after N nodes"},
                                       reverse_option()}),
      .examples = {{"caret descend clinic.caret '^client(4)'", "List everything under one node"},
                   {"caret descend clinic.caret ^visit --values --reverse --limit 5",
                    "Show the last five nodes"}},
      .run = run_descend,
  };
}

}  // namespace caret::cli
