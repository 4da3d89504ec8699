#include <fmt/core.h>

#include <caret/caret.hpp>

#include "command/sources/location.hpp"
#include "command/verb.hpp"
#include "hints/remedies.hpp"
#include "values/json.hpp"

namespace caret::cli {
namespace {

void write_check_json(const CheckReport& report, Output& out) {
  out << fmt::format(
      R"({{"ok":{},"format":{},"namespaces":{},"nodes":{},"problems":[)", report.problems.empty(),
      report.format > 0 ? std::to_string(report.format) : "null", report.namespaces, report.nodes);
  std::string problems;
  for (const std::string& problem : report.problems) {
    if (!problems.empty()) problems += ',';
    values::append_json_string(problems, printable(problem));
  }
  out << problems << "]}\n";
}

void write_check_text(const CheckReport& report, Output& out) {
  for (const std::string& problem : report.problems) out << printable(problem) << '\n';
  if (!report.problems.empty()) return;
  out << fmt::format("ok: {} in {}\n", counted(report.nodes, "node"),
                     counted(report.namespaces, "namespace"));
}

int run_check(const Arguments& arguments, Output& out) {
  const std::string location = arguments.text("DB");
  const auto [report, remedy] = Database::diagnose(location);
  if (arguments.has("--json")) {
    write_check_json(report, out);
  } else {
    write_check_text(report, out);
  }
  if (report.problems.empty()) return exit_done;
  out.try_flush();  // flush() would throw on a closed pipe, and the command would exit with 0.
  std::string verdict = display_location(location) + " failed the check";
  if (remedy == Remedy::forget_history) verdict += ", but only its history is damaged";
  if (remedy != Remedy::none) verdict += "; " + advice_for(remedy);
  throw Error{Errc::damaged, verdict};
}

}  // namespace

Verb check_verb() {
  return {
      .name = "check",
      .group = Group::maintain,
      .summary = "Verify a database",
      .details =
          "Reads every page, the catalog and every node of one snapshot, without blocking other "
          "processes. It changes nothing, and is safe on any file. It prints a line for each "
          "problem, saying what is wrong and where; after 100, the rest are only counted. The exit "
          "status is 1 if there is a problem.\n"
          "A file in format 1 has no checksums, so a changed byte inside a value is not detected. "
          "On PostgreSQL it checks the catalog and the keys.",
      .parameters = {{"DB", "The database"}, {"--json", "Print the result as one JSON object"}},
      .examples = {{"caret check clinic.caret", "Verify it"},
                   {"caret check clinic.caret --json", "The same, for a monitoring script"}},
      .run = run_check,
  };
}

}  // namespace caret::cli
