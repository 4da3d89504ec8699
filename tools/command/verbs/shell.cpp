#include <unistd.h>

#include "command/sources/location.hpp"
#include "command/verb.hpp"
#include "hints/namespaces.hpp"
#include "shell/prompt.hpp"
#include "shell/script.hpp"

namespace caret::cli {
namespace {

shell::Script chosen_script(const Arguments& arguments) {
  if (!arguments.has("-c")) return shell::Script{STDIN_FILENO};
  std::string text;
  for (const std::string& line : arguments.all("-c")) text += line + '\n';
  return shell::Script{std::move(text)};
}

// Ends as an M process does, but aloud. False if a transaction had to be rolled back.
bool end_process(Context& context) {
  const bool unfinished = context.tlevel() > 0;
  if (unfinished) {
    context.trollback();
    complain("a transaction was still open, and has been rolled back");
  }
  context.flush();
  return !unfinished;
}

int run_shell(const Arguments& arguments, Output& out) {
  const std::string location = arguments.text("DB");
  const bool is_new = is_missing_file(location);
  Context context{Database::open(location), {.deferred = arguments.has("--deferred")}};
  if (is_new && is_terminal(STDERR_FILENO)) note("Created " + shown_location(location));
  enter_namespace(context, arguments.text("-n", "USER"));
  bool sound = true;
  try {
    if (!arguments.has("-c") && is_terminal(STDIN_FILENO)) {
      shell::run_prompt(context, out);
    } else {
      shell::Script script = chosen_script(arguments);
      sound = shell::run_script(context, out, script, arguments.has("--keep-going"));
    }
  } catch (...) {
    end_process(context);
    throw;
  }
  return end_process(context) && sound ? exit_done : exit_failed;
}

}  // namespace

Verb shell_verb() {
  return {
      .name = "shell",
      .group = Group::change,
      .summary = "Run M commands at a prompt or from a script",
      .details =
          "Runs single lines of M from the terminal, from standard input or from -c, and creates "
          "DB if it is missing. The line ? lists the commands.\n"
          "Off a terminal it prints only what the commands write. An error goes to standard error "
          "with its line and column, and ends the run with status 1. A transaction that is still "
          "open at the end is rolled back, also with status 1.\n"
          "The prompt keeps its history in ~/.caret_history, or in the file that CARET_HISTORY "
          "names; set that to nothing to keep none.",
      .parameters = {{"DB", "The database"},
                     {"-c, --command LINE...", "Run this line instead of reading standard input"},
                     namespace_option(),
                     {"--keep-going",
                      "After an error go on with the next line, and fail at the end"},
                     {"--deferred",
                      "Commit lone writes together, within 50 ms; a crash loses at most those"}},
      .examples = {{"caret shell clinic.caret", "Open a prompt"},
                   {R"(caret shell clinic.caret -c 'set ^visit(1)="today" zwrite ^visit')",
                    "Run one line"},
                   {"caret shell --deferred clinic.caret < mend.m", "Run a script of many SETs"}},
      .run = run_shell,
  };
}

}  // namespace caret::cli
