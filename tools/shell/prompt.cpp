#include "shell/prompt.hpp"

#include <unistd.h>

#include <algorithm>

#include "base/utf8.hpp"
#include "shell/console_device.hpp"
#include "shell/control_c.hpp"
#include "shell/line_editor.hpp"
#include "shell/report.hpp"

namespace caret::shell {
namespace {

// An open transaction blocks other writers, so the prompt shows it, as Caché's does.
std::string prompt_for(const Context& context) {
  const int level = context.tlevel();
  return (level > 0 ? "TL" + std::to_string(level) + ":" : "") + context.current_namespace() + ">";
}

// Prints the failing line with a ^ under the error's column, then the message and the callers.
void point_at(const m::Failure& failure) {
  const m::SourceLocation& location = failure.backtrace.front();
  std::string line = location.line;
  std::ranges::replace(line, '\t', ' ');
  const std::size_t room = std::max<std::size_t>(cli::terminal_columns(STDERR_FILENO), 20) - 1;
  std::string_view before = std::string_view{line}.substr(0, location.offset);
  std::string shown = cli::printable(before);
  if (cli::display_width(shown) > room - 10) {
    const std::size_t count = count_characters(before);
    drop_characters(before, count - std::min(count, room / 3 + 1));
    shown = "..." + cli::printable(before);
  }
  cli::note(cli::fitted(shown + cli::printable(line.substr(location.offset)), room));
  cli::note(std::string(cli::display_width(shown), ' ') + '^');
  cli::note((location.line_name.starts_with("line ") ? "" : location.str() + ": ") +
            message_of(failure));
  print_callers(failure);
}

}  // namespace

int run_prompt(Context& context, cli::Output& out, const m::RoutinePaths& routines) {
  const ControlC control_c{ControlC::OnSecondSignal::interrupts};
  LineReader input{STDIN_FILENO, &ControlC::interrupt};
  ConsoleDevice console{out, input};
  context.set_cancel_check([] { return ControlC::interrupt.requested(); });
  m::Script script{context, console, routines};
  script.interpreter().on_notice(print_notice);
  LineEditor editor{[&](std::string_view text) { return complete(context, text); },
                    history_file(".caret_history")};
  const auto show = [&](const std::optional<m::Failure>& failure) {
    // The terminal has echoed ^C without a newline.
    if (ControlC::interrupt.clear() && out.terminal()) console.new_line();
    console.finish_line();
    if (failure) point_at(*failure);
  };
  cli::note("CaretDB " + std::string{version()} +
            ". Type ? for help, and HALT or Ctrl-D to leave.");
  for (std::size_t number = 1; !script.exit_status(); ++number) {
    if (!script.has_pending_entry()) number = 1;
    const std::optional<std::string> line =
        editor.read(script.has_pending_entry() ? "...>" : prompt_for(context));
    if (!line) break;
    if (editor.interrupted()) script.discard_entry();
    ControlC::interrupt.clear();
    script.reload_routines();
    input = LineReader{STDIN_FILENO, &ControlC::interrupt};  // Clears EOF after Ctrl-D in a READ.
    if (script.ends_entry(*line)) show(script.finish());
    if (!script.exit_status()) show(script.add_line(*line, number));
  }
  return exit_status_of(script, /*succeeded=*/true);
}

}  // namespace caret::shell
