#include "command/m_process.hpp"
#include "command/verb.hpp"
#include "shell/batch.hpp"

namespace caret::cli {
namespace {

int run_entry(const Arguments& arguments, Output& out) {
  const std::string entry = arguments.text("ENTRY");
  std::vector<std::string> path = arguments.all("--routines");
  if (!shell::names_a_routine(entry)) {
    // Check this first, so that a mistyped name does not create a database.
    if (std::error_code ignored; !std::filesystem::exists(entry, ignored)) {
      throw Error{Errc::not_found,
                  "there is no file " + excerpt(entry) + "; a routine is ^NAME or LABEL^NAME"};
    }
    path.push_back(std::filesystem::absolute(entry).parent_path());
  }
  if (path.empty()) path.emplace_back(".");
  const shell::FolderRoutineLoader folders{path};
  return run_m_process(arguments, [&](Context& context) {
    return shell::run_routine(context, out, folders, entry, arguments.all("ARG"));
  });
}

}  // namespace

Verb run_verb() {
  return {
      .name = "run",
      .group = Group::change,
      .summary = "Run an M routine",
      .details =
          "Calls ENTRY as DO does, and creates DB if it is missing. Routines are searched for in "
          "the --routines folders and then, if ENTRY is a file, in its folder. With neither, the "
          "current folder is searched. The file for ^%NAME is _NAME.m.\n"
          "READ reads standard input. An error is printed on standard error with its location and "
          "call stack, and ends the run with status 1. So does Ctrl-C, or a transaction left open, "
          "which is rolled back.",
      .parameters =
          m_process_parameters({{"ENTRY", "^NAME, LABEL^NAME or a file"},
                                {"[ARG...]", "Arguments to pass to the label, as strings"}}),
      .examples = {{"caret run clinic.caret report.m 2024", "Run a file from its top"},
                   {"caret run clinic.caret --routines vista/r 'EN^REINDEX'", "Call a label"},
                   {"caret run clinic.zwr ^DESCEND '^visit(1)'", "List nodes of an export"}},
      .run = run_entry,
  };
}

}  // namespace caret::cli
