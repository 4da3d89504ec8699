#include <unistd.h>

#include "command/m_process.hpp"
#include "command/options/routines.hpp"
#include "command/verb.hpp"
#include "shell/batch.hpp"
#include "shell/prompt.hpp"

namespace caret::cli {
namespace {

int run_shell(const Arguments& arguments, Output& out) {
  const std::vector<std::string>& lines = arguments.all("-c");
  if (arguments.text("DB") == "-" && lines.empty()) {
    throw UsageError{"with an export on standard input, give the commands with -c"};
  }
  const m::RoutinePaths routines = routines_in(arguments);
  return run_m_process(arguments, [&](Context& context) {
    if (!lines.empty() || !is_terminal(STDIN_FILENO)) {
      return shell::run_script(context, out, routines, lines, arguments.has("--keep-going"));
    }
    return shell::run_prompt(context, out, routines);
  });
}

}  // namespace

Verb shell_verb() {
  return {
      .name = "shell",
      .group = Group::change,
      .summary = "Run M commands at a prompt or from a script",
      .details =
          "Runs M from the terminal, from standard input or from -c, and creates DB if it is "
          "missing. After an open brace, input continues until the brace is closed. Enter ? to "
          "list the commands.\n"
          "When it is not interactive, it prints only what the commands write. An error goes to "
          "standard error with its line and column, and ends the run with status 1. A transaction "
          "that is still open at the end is rolled back, also with status 1.\n"
          "The prompt keeps its history in ~/.caret_history, or in the file that CARET_HISTORY "
          "names. Set that variable to an empty string to keep no history.",
      .parameters = m_process_parameters(
          {{"-c, --command LINE...", "Run this line instead of reading standard input"},
           {"--keep-going", "Continue after an error, and exit with 1 at the end"}}),
      .examples = {{"caret shell clinic.caret", "Open a prompt"},
                   {R"(caret shell clinic.caret -c 'set ^visit(1)="today" zwrite ^visit')",
                    "Run one line"},
                   {"caret shell --deferred clinic.caret < repair.m", "Run a script of many SETs"}},
      .run = run_shell,
  };
}

}  // namespace caret::cli
