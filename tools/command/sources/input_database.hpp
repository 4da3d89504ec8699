// The input and the options that are shared by the verbs that read data.
#pragma once

#include <caret/caret.hpp>
#include <optional>
#include <string>
#include <vector>

#include "command/options/when.hpp"
#include "command/verb.hpp"

namespace caret::cli {

/// Whether a read-only operand names an export. "-" is an export on standard input.
[[nodiscard]] bool is_export_operand(const std::string& location);

/// The data that a verb reads: a database, or an export loaded into a temporary database. It holds
/// one snapshot for its whole lifetime.
class InputDatabase {
 public:
  /// With all_namespaces, mappings are not followed. Each namespace shows only the globals that it
  /// stores, so that none appears twice.
  enum class Scope : std::uint8_t { one_namespace, all_namespaces };

  /// Opens the operand DB, using the options of reader_parameters().
  explicit InputDatabase(const Arguments& arguments, Scope scope = Scope::one_namespace);
  InputDatabase(const Arguments& arguments, const std::string& location,
                std::string_view name_space, Scope scope = Scope::one_namespace,
                const std::optional<When>& as_of = {});
  /// Reads the result of a salvage instead of opening DB.
  InputDatabase(const Arguments& arguments, Database salvaged_database, Scope scope);

  [[nodiscard]] bool loaded_from_export() const { return loaded_from_export_; }
  /// The location, in a form that is safe to print.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Database& database() const { return database_; }
  /// The commit that --as-of selected, or nullopt if the current state is read.
  [[nodiscard]] std::optional<std::uint64_t> as_of_commit() const { return as_of_commit_; }
  [[nodiscard]] Context& context() { return context_; }

  /// Whether the pattern's namespace exists, and also its global if it names exactly one.
  [[nodiscard]] bool has(const Pattern& pattern);
  /// Throws if a pattern's namespace does not exist, and warns on standard error if its global does
  /// not. On a terminal, it also warns about a missing subtree.
  void check_names(const std::vector<Pattern>& patterns);

 private:
  void mention_other_namespaces();
  void mention_missing_subtree(const Pattern& pattern);

  bool loaded_from_export_;
  std::string name_;
  Database database_;
  Context context_;
  std::optional<std::uint64_t> as_of_commit_;
  std::optional<Snapshot> snapshot_;
  // If -n was not given, the namespaces other than USER. Cleared once they have been reported.
  std::vector<std::string> other_namespaces_;
};

/// Returns DB, then the verb's `own` parameters, then -n, --as-of and export_input_options().
[[nodiscard]] std::vector<Parameter> reader_parameters(const std::vector<Parameter>& own);
/// Returns the options for reading an export in place of a database. --encoding is an alias of
/// --input-encoding unless the verb `writes_export`, and so needs that name for its output.
[[nodiscard]] std::vector<Parameter> export_input_options(bool writes_export = false);

[[nodiscard]] Parameter patterns_operand();
/// Returns the lines of Verb::details that explain patterns.
[[nodiscard]] std::string patterns_help();
/// Parses the operand PATTERN, which defaults to every global. Throws UsageError if a pattern is
/// malformed.
[[nodiscard]] std::vector<Pattern> patterns_in(const Arguments& arguments);

/// Like patterns_in(), for `log` and `undo`. Without PATTERN or -n it returns no patterns, which
/// selects every change. -n is stored in the patterns, because the namespace may no longer exist.
[[nodiscard]] std::vector<Pattern> history_patterns_in(const Arguments& arguments);

[[nodiscard]] Parameter lists_option();
[[nodiscard]] Parameter reverse_option();
[[nodiscard]] Parameter exact_option();
/// Reads --exact and --reverse.
[[nodiscard]] SelectOptions selection_in(const Arguments& arguments);
[[nodiscard]] Direction direction_in(const Arguments& arguments);

inline constexpr std::uint64_t unlimited = UINT64_MAX;

}  // namespace caret::cli
