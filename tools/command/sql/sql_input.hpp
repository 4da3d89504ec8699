// The input and the options that are shared by the verbs sql, schema, export and browse.
#pragma once

#include <caret/sql.hpp>

#include "command/sources/input_database.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {

/// Returns `own` followed by --classes and --schema.
[[nodiscard]] std::vector<Parameter> with_table_sources(std::vector<Parameter> own);
/// Reads those two options, and --encoding.
[[nodiscard]] SqlOptions sql_options_in(const Arguments& arguments);
/// Returns the paragraph of Verb::details that says where tables come from.
[[nodiscard]] std::string table_sources_help();

/// The tables of the operand DB. It prints their notices on standard error.
class SqlInput {
 public:
  /// `progress`, if given, is erased before each notice.
  explicit SqlInput(const Arguments& arguments, Progress* progress = nullptr);
  SqlInput(const SqlInput&) = delete;
  SqlInput& operator=(const SqlInput&) = delete;
  ~SqlInput() = default;

  [[nodiscard]] InputDatabase& database() { return database_; }
  [[nodiscard]] Sql& sql() { return sql_; }

  /// Like Sql::query(), but an error gives its position in the script and suggests a table's name.
  /// `statement` starts on line `first_line`.
  [[nodiscard]] Query query(std::string_view statement, std::size_t first_line = 1);
  /// Like Sql::tables(), with the same suggestion.
  [[nodiscard]] std::vector<std::string> tables(const std::vector<std::string>& patterns);
  /// Returns the first column of a query's rows, as text.
  [[nodiscard]] std::vector<std::string> list(std::string_view statement,
                                              const std::vector<SqlValue>& values = {});

 private:
  void print_notice(std::string_view message);
  [[noreturn]] void throw_with_suggestion(const Error& error);

  Progress* progress_;
  int notices_ = 0;
  InputDatabase database_;
  Sql sql_;
};

}  // namespace caret::cli
