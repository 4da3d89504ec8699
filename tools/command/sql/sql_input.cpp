#include "command/sql/sql_input.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/suggest.hpp"
#include "command/sources/import.hpp"
#include "shell/control_c.hpp"

namespace caret::cli {
namespace {

std::vector<std::filesystem::path> paths_in(const Arguments& arguments, std::string_view option) {
  return {arguments.all(option).begin(), arguments.all(option).end()};
}

}  // namespace

std::vector<Parameter> with_table_sources(std::vector<Parameter> own) {
  own.push_back(
      {"--classes PATH...", "Caché or IRIS classes: a .cls file, an XML export, or a folder"});
  own.push_back({"--schema FILE...", "A file that declares tables"});
  return own;
}

SqlOptions sql_options_in(const Arguments& arguments) {
  return {.classes = paths_in(arguments, "--classes"),
          .schemas = paths_in(arguments, "--schema"),
          .encoding = encoding_in(arguments, "--encoding")};
}

std::string table_sources_help() {
  return "Tables come from FileMan's dictionary, if DB has one, from the classes that --classes "
         "names, and from declarations such as this in the file that --schema names:\n"
         "  table visit ^visit(id)\n"
         "    id    integer\n"
         "    town  text     piece 2\n"
         "    temp  number   ^visit(id,\"temp\")\n"
         "Stored text that is not UTF-8 is read as Latin-1, unless --encoding names its code page.";
}

SqlInput::SqlInput(const Arguments& arguments, Progress* progress)
    : progress_{progress},
      database_{arguments},
      sql_{database_.context(), [&] {
             SqlOptions options = sql_options_in(arguments);
             options.notice = [this](std::string_view message) { print_notice(message); };
             options.cancelled = [] { return shell::ControlC::interrupt.requested(); };
             return options;
           }()} {}

void SqlInput::print_notice(std::string_view message) {
  constexpr int max_notices = 20;
  // An export of data without ^DD leaves out thousands of files, all for the same reason.
  const bool is_listed = message.find(" is left out: ") != std::string_view::npos;
  if (is_listed && ++notices_ > max_notices + 1) return;
  if (progress_ != nullptr) progress_->erase();
  const bool is_last = is_listed && notices_ > max_notices;
  print_error(is_last ? "more is left out; caret schema lists it all" : message);
}

Query SqlInput::query(std::string_view statement, std::size_t first_line) try {
  return sql_.query(statement);
} catch (const Error& error) {
  if (!error.offset()) throw_with_suggestion(error);
  const std::string_view before = statement.substr(0, *error.offset());
  throw Error{error.code(),
              fmt::format("line {}, column {}: {}",
                          first_line + static_cast<std::size_t>(std::ranges::count(before, '\n')),
                          before.size() - (before.rfind('\n') + 1) + 1, error.detail())};
}

std::vector<std::string> SqlInput::tables(const std::vector<std::string>& patterns) try {
  return sql_.tables(patterns);
} catch (const Error& error) {
  throw_with_suggestion(error);
}

std::vector<std::string> SqlInput::list(std::string_view statement,
                                        const std::vector<SqlValue>& values) {
  Query rows = sql_.query(statement);
  std::vector<std::string> texts;
  for (rows.bind(values); rows.next();) texts.push_back(sql_text(rows.row().front()));
  return texts;
}

/// Call it from a catch block. It rethrows any error but that of an unknown table.
void SqlInput::throw_with_suggestion(const Error& error) {
  constexpr std::string_view unknown = "no such table: ";
  if (!error.detail().starts_with(unknown)) throw;
  const std::vector<std::string> known = list("SELECT table_name FROM caret_tables");
  std::string hint = suggestion(error.detail().substr(unknown.size()), known);
  if (hint.empty()) {
    hint = known.empty() ? "; there are no tables without FileMan's dictionary, --classes or "
                           "--schema, but nodes('^a()') reads any global"
                         : "; caret schema lists the tables";
  }
  throw Error{error.code(), std::string{error.detail()} + hint};
}

}  // namespace caret::cli
