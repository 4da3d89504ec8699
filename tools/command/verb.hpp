// What a verb declares. Parsing, --help, the manual page and completion all follow from it.
//
// To add one, write verbs/NAME.cpp and define `Verb NAME_verb()` in this namespace.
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

/// The command line is wrong.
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
  /// If there are any, the only values allowed.
  std::vector<std::string> choices{};

  [[nodiscard]] bool is_option() const { return synopsis.starts_with('-'); }
  [[nodiscard]] bool required() const { return !is_option() && !synopsis.starts_with('['); }
  [[nodiscard]] bool repeats() const { return synopsis.find("...") != std::string::npos; }
  /// {"-o", "--output"}, or {"PATTERN"}.
  [[nodiscard]] std::vector<std::string> names() const;
  /// "FILE" or "PATTERN"; empty for a flag.
  [[nodiscard]] std::string placeholder() const;
};

/// What was given, found by any of a parameter's names: "DB", "-o", "--output".
class Arguments {
 public:
  void add(const Parameter& parameter, const std::vector<std::string>& values);

  [[nodiscard]] bool declares(std::string_view name) const { return values_.contains(name); }
  [[nodiscard]] bool has(std::string_view name) const { return !all(name).empty(); }
  [[nodiscard]] std::string text(std::string_view name, std::string_view fallback = {}) const;
  /// UsageError unless it is a whole number, 0 or more.
  [[nodiscard]] std::optional<std::uint64_t> number(std::string_view name) const;
  /// A name that the verb did not declare is a std::logic_error.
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
  std::string summary;    ///< One short line, with no full stop.
  std::string details{};  ///< Paragraphs, a line each. An indented line is shown as it is.
  std::vector<Parameter> parameters;
  std::vector<Example> examples;
  /// Returns the exit status. The caller flushes `out` and reports any exception.
  int (*run)(const Arguments& arguments, Output& out);
  int failure_status = exit_failed;
};

/// One for each file in verbs/.
[[nodiscard]] std::vector<Verb> all_verbs();

/// -n, whose value is `arguments.text("-n", "USER")`.
[[nodiscard]] inline Parameter namespace_option() {
  return {"-n, --namespace NAME", "The namespace to work in (default: USER)"};
}

}  // namespace caret::cli
