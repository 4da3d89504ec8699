#include "command/sql/describe.hpp"

namespace caret::cli {
namespace {

int run_schema(const Arguments& arguments, Output& out) {
  SqlInput input{arguments};
  describe_tables(input, arguments.all("TABLE"), out);
  return exit_done;
}

}  // namespace

Verb schema_verb() {
  return {
      .name = "schema",
      .group = Group::inspect,
      .summary = "List the SQL tables, with their columns, types and references",
      .details =
          "A column's line has its name, its type, FileMan's field number, and whether it is "
          "a key or references a table. What SQL does not show, such as a computed field, is "
          "listed as left out. For a program, query caret_columns instead.\n" +
          table_sources_help(),
      .parameters = reader_parameters(with_table_sources(
          {{"[TABLE...]", "Names with * and ?, or references such as ^LAB(60) (default: all)"}})),
      .examples = {{"caret schema vista/ 'v_imm*'", "Describe a FileMan file and its multiples"},
                   {"caret schema zoo.gof --classes src/", "Describe the tables of some classes"}},
      .run = run_schema,
  };
}

}  // namespace caret::cli
