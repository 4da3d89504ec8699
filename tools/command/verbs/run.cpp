#include <fmt/format.h>

#include <caret/m_tools.hpp>

#include "base/ascii.hpp"
#include "command/m_process.hpp"
#include "command/options/routines.hpp"
#include "command/verb.hpp"
#include "shell/batch.hpp"
#include "terminal/terminal.hpp"

namespace caret::cli {
namespace {

bool holds_routines(const std::filesystem::path& path) {
  std::error_code ignored;
  const std::string extension = to_upper(path.extension().string()) + ' ';
  return is_directory(path, ignored) ||
         (path.has_extension() && contains(".M .MAC .INT .CLS .RO .RSA .RTN ", extension));
}

// Uses the layout of a compiler's messages, which editors can follow.
std::string line_for(const m::Problem& problem) {
  std::string place = problem.file.string();
  if (problem.line_number > 0) place += ':' + std::to_string(problem.line_number);
  if (!problem.location.line_name.empty()) place += ": " + problem.location.str();
  return printable(fmt::format("{}: {} {}", place, error_name(problem.code), problem.cause));
}

int check_operands(const Arguments& arguments, Output& out) {
  std::vector<std::string> operands = arguments.all("ARG");
  if (arguments.has("ENTRY")) operands.insert(operands.begin(), arguments.text("ENTRY"));
  // No database is needed, but --check may have been added to a command that has one.
  const std::string first = arguments.text("DB");
  const bool has_others = !operands.empty() || arguments.has("--routines");
  if (arguments.has("DB") &&
      (!has_others || shell::names_a_routine(first) || holds_routines(first)))
    operands.insert(operands.begin(), first);

  m::RoutinePaths paths;
  std::vector<std::string> names;
  for (const std::string& operand : operands) {
    if (shell::names_a_routine(operand)) {
      names.push_back(operand.substr(operand.find('^') + 1));
    } else {
      paths.emplace_back(operand);
    }
  }
  for (std::filesystem::path& path : routines_in(arguments)) paths.push_back(std::move(path));
  if (paths.empty() && names.empty()) throw UsageError{"--check needs a folder or a file to check"};
  if (paths.empty()) paths.emplace_back(".");

  std::uint64_t problems = 0;
  const std::size_t routines = m::check_routines(paths, names, [&](const m::Problem& problem) {
    out << line_for(problem) << '\n';
    ++problems;
  });
  out.flush();
  if (routines + problems == 0) throw Error{Errc::not_found, "there are no routines to check"};
  note("Checked " + counted(routines, "routine") + ": " + counted(problems, "problem"));
  return problems == 0 ? exit_done : exit_failed;
}

int run_entry(const Arguments& arguments, Output& out) {
  if (arguments.has("--check")) return check_operands(arguments, out);
  if (!arguments.has("ENTRY"))
    throw UsageError{arguments.has("DB") ? "ENTRY is missing" : "DB is missing"};
  const std::string entry = arguments.text("ENTRY");
  // Check this first, so that a mistyped name does not create a database.
  if (std::error_code ignored;
      !shell::names_a_routine(entry) && !std::filesystem::exists(entry, ignored)) {
    throw Error{Errc::not_found,
                "there is no file " + excerpt(entry) + "; a routine is ^NAME or LABEL^NAME"};
  }
  const m::RoutinePaths routines = routines_in(arguments);
  return run_m_process(arguments, [&](Context& context) {
    return shell::run_routine(context, out, routines, entry, arguments.all("ARG"));
  });
}

std::vector<Parameter> run_parameters() {
  std::vector<Parameter> parameters =
      m_process_parameters({{"[ENTRY]", "^NAME, LABEL^NAME or a file"},
                            {"[ARG...]", "Arguments to pass to the label, as strings"},
                            {"--check", "List invalid and unsupported code, without running it"}});
  parameters.front().synopsis = "[DB]";
  return parameters;
}

}  // namespace

Verb run_verb() {
  return {
      .name = "run",
      .group = Group::change,
      .summary = "Run an M routine, or check routines",
      .details =
          "Calls ENTRY as DO does, and creates DB if it is missing. Routines are searched for in "
          "--routines and then, if ENTRY is a file, in its folder. With neither, the current "
          "folder is searched. In those two folders, only a package's subfolder is searched, as in "
          "My/Tool.mac. The file for ^%NAME is _NAME.m.\n"
          "READ reads standard input. An error that is not trapped is printed on standard error "
          "with its location and call stack, and ends the run with status 1. So does Ctrl-C, or a "
          "transaction left open, which is rolled back. ZHALT sets the status.\n"
          "--check needs neither DB nor ENTRY. It checks all routines in the folders and files "
          "given, or only those given as ^NAME. The status is 1 if it finds a problem.",
      .parameters = run_parameters(),
      .examples = {{"caret run clinic.caret report.m 2024", "Run a file from its top"},
                   {"caret run clinic.caret --routines vista/r 'EN^REINDEX'", "Call a label"},
                   {"caret run clinic.zwr ^DESCEND '^visit(1)'", "List nodes of an export"},
                   {"caret run --check vista/r", "Find out what would not run"}},
      .run = run_entry,
  };
}

}  // namespace caret::cli
