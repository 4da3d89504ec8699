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
          "listed as left out. A program can query these tables instead:\n"
          "  caret_tables     table_name, label, file, location\n"
          "  caret_columns    table_name, column_name, type, file, field, label,\n"
          "                   position, is_key, refers_to\n"
          "  caret_left_out   table_name, position, name, file, field, reason\n" +
          table_sources_help(),
      .parameters = reader_parameters(with_table_sources(
          {{"[TABLE...]", "Names with * and ?, or references such as ^LAB(60) (default: all)"}})),
      .examples = {{"caret schema vista/ 'v_imm*'", "Describe a FileMan file and its multiples"},
                   {"caret schema zoo.gof --classes src/", "Describe the tables of some classes"}},
      .run = run_schema,
  };
}

}  // namespace caret::cli
