#include <array>

#include "base/full_name.hpp"
#include "command/display/diff_printer.hpp"
#include "command/display/scan_progress.hpp"

namespace caret::cli {
namespace {

constexpr int diff_same = 0;
constexpr int diff_different = 1;
constexpr int diff_trouble = 2;

/// Returns one pattern for each namespace of `side`, which selects all of its globals.
std::vector<Pattern> namespaces_of(InputDatabase& side) {
  std::vector<Pattern> patterns;
  for (const std::string& name : side.context().catalog().namespaces()) {
    patterns.emplace_back().name_space = name;
  }
  return patterns;
}

/// Writes at most `limit` differences, and returns whether there are any.
bool write_differences(Results<Difference> differences, std::uint64_t limit, DiffPrinter& printer,
                       ScanProgress& progress, Output& out) {
  const Difference* difference = differences.next();
  if (difference == nullptr) return false;
  try {
    for (std::uint64_t left = limit; left > 0 && difference != nullptr;) {
      if (difference->before != nullptr)
        printer.write('-', full_name(*difference->before), difference->before->value());
      if (difference->after != nullptr)
        printer.write('+', full_name(*difference->after), difference->after->value());
      progress.flush_to_terminal(out);
      --left;
      if (left > 0) difference = differences.next();
    }
  } catch (const OutputClosed&) {
    return true;  // They differ, even if nobody reads the output.
  }
  return true;
}

/// Returns the --as-of values for OLD and NEW. A single value applies to OLD, or to NEW if OLD is
/// an export.
std::array<std::optional<When>, 2> as_of_in(const Arguments& arguments) {
  std::array<std::optional<When>, 2> as_of;
  std::size_t side = arguments.has("--as-of") && is_export_operand(arguments.text("OLD")) ? 1 : 0;
  for (const std::string& text : arguments.all("--as-of")) {
    if (side == as_of.size()) throw UsageError{"give --as-of at most once for each database"};
    as_of.at(side++) = parse_when("--as-of", text);
  }
  return as_of;
}

int run_diff(const Arguments& arguments, Output& out) {
  const std::vector<std::string>& namespaces = arguments.all("-n");
  std::vector<Pattern> patterns = patterns_in(arguments);
  const std::uint64_t limit = arguments.number("--limit").value_or(unlimited);
  const bool quiet = arguments.has("--quiet");
  if (namespaces.size() > 2) throw UsageError{"give -n once for both sides, or once for each"};
  if (arguments.text("OLD") == "-" && arguments.text("NEW") == "-") {
    throw UsageError{"standard input can be read only once"};
  }
  const std::array as_of = as_of_in(arguments);
  InputDatabase before{arguments, arguments.text("OLD"),
                       namespaces.empty() ? "USER" : namespaces.front(),
                       InputDatabase::Scope::one_namespace, as_of[0]};
  InputDatabase after{arguments, arguments.text("NEW"),
                      namespaces.empty() ? "USER" : namespaces.back(),
                      InputDatabase::Scope::one_namespace, as_of[1]};

  DiffOptions options{.exact = arguments.has("--exact")};
  if (namespaces.empty() && !arguments.has("PATTERN")) {
    // An export covers only the namespaces that it names, so compare a database only in those.
    options.all_namespaces = before.loaded_from_export() == after.loaded_from_export();
    if (!options.all_namespaces)
      patterns = namespaces_of(before.loaded_from_export() ? before : after);
  } else {
    // A namespace or global that exists only in NEW is a difference, and not a mistyped name.
    std::vector<Pattern> to_check = patterns;
    std::erase_if(to_check, [&](const Pattern& p) { return !before.has(p) && after.has(p); });
    before.check_names(to_check);
  }

  const auto title = [&](std::string_view mark, InputDatabase& side) {
    const std::string name_space =
        namespaces.empty() ? "" : '\t' + side.context().current_namespace();
    const std::string commit_label =
        side.as_of_commit() ? "\tas of commit " + std::to_string(*side.as_of_commit()) : "";
    return out.styled(Style::strong, std::string{mark} + side.name() + name_space + commit_label) +
           '\n';
  };
  DiffPrinter printer{out, title("--- ", before) + title("+++ ", after), arguments.has("--lists")};
  ScanProgress progress{before, options.all_namespaces ? namespaces_of(before) : patterns,
                        options.exact, out.terminal() || stdout_is_file()};
  options.progress = progress.callback();
  const bool differ = write_differences(diff(before.context(), after.context(), patterns, options),
                                        quiet ? 0 : limit, printer, progress, out);
  return differ ? diff_different : diff_same;
}

}  // namespace

Verb diff_verb() {
  std::vector<Parameter> parameters{
      {"OLD", "A database, an export file, or - for an export on standard input"},
      {"NEW", "The database or export to compare with, which may be the same as OLD"},
      patterns_operand(),
      exact_option(),
      {"-n, --namespace NAME...",
       "The namespace of both sides. If given twice, the first is for OLD and the second for NEW"},
      {"--as-of WHEN...",
       "Read OLD at this point in its history. A second --as-of, or the only one if OLD is an "
       "export, applies to NEW"},
      {"-q, --quiet", "Print nothing, and stop at the first difference"},
      lists_option(),
      {"--limit N", "Stop after N nodes that differ"}};
  for (const Parameter& option : export_input_options()) parameters.push_back(option);
  return {
      .name = "diff",
      .group = Group::inspect,
      .summary = "Compare two databases, namespaces or exports",
      .details =
          "Prints each node that differs, with - before its line from OLD and + before its line "
          "from NEW. The exit status is 0 if they are the same, 1 if they differ, and 2 on "
          "failure.\n"
          "Without -n or a pattern, two databases are compared in all their namespaces. An export "
          "is compared in USER and in any other namespace that it names.\n" +
          patterns_help(),
      .parameters = parameters,
      .examples = {{"caret diff monday.zwr clinic.caret", "See what changed since an export"},
                   {"caret diff clinic.caret clinic.caret -n USER -n TEST ^stock",
                    "Compare one global in two namespaces"}},
      .run = run_diff,
      .failure_status = diff_trouble,
  };
}

}  // namespace caret::cli
