// What the verbs that look at data have in common.
#pragma once

#include <caret/caret.hpp>
#include <optional>
#include <string>
#include <vector>

#include "command/options/when.hpp"
#include "command/verb.hpp"

namespace caret::cli {

/// Whether an operand that is only read is an export, which includes "-" for standard input.
[[nodiscard]] bool is_export_operand(const std::string& location);

/// A database, or an export loaded into a temporary one, as it was at one moment.
class InputDatabase {
 public:
  /// With all of them, each shows the globals that it stores, so that none appears twice.
  enum class Scope : std::uint8_t { one_namespace, all_namespaces };

  /// From the operand DB and the options of reader_parameters().
  explicit InputDatabase(const Arguments& arguments, Scope scope = Scope::one_namespace);
  InputDatabase(const Arguments& arguments, const std::string& location,
                std::string_view name_space, Scope scope = Scope::one_namespace,
                const std::optional<When>& as_of = {});
  /// With a database that stands in for DB.
  InputDatabase(const Arguments& arguments, Database salvaged_database, Scope scope);

  [[nodiscard]] bool loaded_from_export() const { return loaded_from_export_; }
  /// Fit for a message.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Database& database() const { return database_; }
  /// The commit, if it is not read as it is now.
  [[nodiscard]] std::optional<std::uint64_t> as_of_commit() const { return as_of_commit_; }
  [[nodiscard]] Context& context() { return context_; }

  /// Whether the namespace is there, and the global if the pattern names just one.
  [[nodiscard]] bool has(const Pattern& pattern);
  /// Fails for a namespace that is not there, and says so on standard error if a global is not, or
  /// to a terminal if a subtree is not.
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
  std::vector<std::string> other_namespaces_;  // If none was chosen, and until they are mentioned.
};

/// DB, then a verb's `own` parameters, then -n, --as-of and export_input_options().
[[nodiscard]] std::vector<Parameter> reader_parameters(const std::vector<Parameter>& own);
/// How to read an export that stands in for a database. A verb that `writes` one keeps --encoding
/// for that.
[[nodiscard]] std::vector<Parameter> export_input_options(bool writes_export = false);

[[nodiscard]] Parameter patterns_operand();
/// The lines of Verb::details that explain patterns.
[[nodiscard]] std::string patterns_help();
/// The operand PATTERN, or else every global. UsageError if one is malformed.
[[nodiscard]] std::vector<Pattern> patterns_in(const Arguments& arguments);

/// The same for history, where giving neither them nor -n means everything, and a namespace may be
/// gone.
[[nodiscard]] std::vector<Pattern> history_patterns_in(const Arguments& arguments);

[[nodiscard]] Parameter lists_option();
[[nodiscard]] Parameter reverse_option();
[[nodiscard]] Parameter exact_option();
/// From those two options.
[[nodiscard]] SelectOptions selection_in(const Arguments& arguments);
[[nodiscard]] Direction direction_in(const Arguments& arguments);

inline constexpr std::uint64_t unlimited = UINT64_MAX;

}  // namespace caret::cli
