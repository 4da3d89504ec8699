// A verb is a subcommand of caret, such as `load`. Argument parsing, --help, the manual page and
// shell completion are all generated from its declaration.
//
// To add a verb, write verbs/NAME.cpp and define `Verb NAME_verb()` in this namespace.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "terminal/output.hpp"

namespace caret::cli {

inline constexpr int exit_done = 0;
inline constexpr int exit_failed = 1;
inline constexpr int exit_usage = 2;

/// Thrown for an invalid command line. The command then exits with exit_usage.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An operand or an option, spelled as in a synopsis.
struct Parameter {
  /// Operands: "DB", "[REF]", "FILE...", "[PATTERN...]".
  /// Options: "--json", "--limit N", "-o, --output FILE", "-c, --command LINE..." (repeatable).
  std::string synopsis;
  std::string help;
  /// The allowed values. If it is empty, any value is allowed.
  std::vector<std::string> choices{};

  [[nodiscard]] bool is_option() const { return synopsis.starts_with('-'); }
  [[nodiscard]] bool required() const { return !is_option() && !synopsis.starts_with('['); }
  [[nodiscard]] bool repeats() const { return synopsis.find("...") != std::string::npos; }
  /// Returns the names in the synopsis, such as {"-o", "--output"} or {"PATTERN"}.
  [[nodiscard]] std::vector<std::string> names() const;
  /// Returns the word that stands for the value, such as "FILE" or "PATTERN", or "" for a flag.
  [[nodiscard]] std::string placeholder() const;
};

/// The parsed command line. A parameter is looked up by any of its names: "DB", "-o", "--output".
/// Except in declares(), a name that the verb did not declare throws std::logic_error.
class Arguments {
 public:
  void add(const Parameter& parameter, const std::vector<std::string>& values);

  [[nodiscard]] bool declares(std::string_view name) const { return values_.contains(name); }
  [[nodiscard]] bool has(std::string_view name) const { return !all(name).empty(); }
  /// Returns the last value that was given, or `fallback` if there is none.
  [[nodiscard]] std::string text(std::string_view name, std::string_view fallback = {}) const;
  /// Returns the last value, if any. Throws UsageError unless it is a non-negative integer.
  [[nodiscard]] std::optional<std::uint64_t> number(std::string_view name) const;
  /// Returns every value that was given, in order.
  [[nodiscard]] const std::vector<std::string>& all(std::string_view name) const;

 private:
  std::map<std::string, std::vector<std::string>, std::less<>> values_;
};

struct Example {
  std::string command;
  std::string purpose;
};

/// The headings of `caret --help`, in order.
enum class Group : std::uint8_t { move, inspect, change, maintain };

struct Verb {
  std::string name;
  Group group;
  std::string summary;  ///< One short line, with no full stop.
  /// One paragraph on each line. An indented line is printed verbatim, without wrapping.
  std::string details{};
  std::vector<Parameter> parameters;
  std::vector<Example> examples;
  /// Returns the exit status. The caller flushes `out` and reports any exception.
  int (*run)(const Arguments& arguments, Output& out);
  int failure_status = exit_failed;
};

/// Returns one Verb for each file in verbs/. The build generates this function.
[[nodiscard]] std::vector<Verb> all_verbs();

/// Declares -n. Read its value with `arguments.text("-n", "USER")`.
[[nodiscard]] inline Parameter namespace_option() {
  return {"-n, --namespace NAME", "The namespace to work in (default: USER)"};
}

}  // namespace caret::cli
