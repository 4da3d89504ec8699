#include "shell/prompt.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "m/data/strings.hpp"
#include "m/interpreter.hpp"
#include "shell/control_c.hpp"
#include "shell/line_editor.hpp"
#include "shell/screen.hpp"

namespace caret::shell {
namespace {

std::string history_file() {
  if (const char* chosen = std::getenv("CARET_HISTORY")) return chosen;
  const char* home = std::getenv("HOME");
  return home != nullptr ? std::string{home} + "/.caret_history" : "";
}

// An open transaction keeps other writers waiting, so the prompt shows it, as Caché's does.
std::string prompt_for(const Context& context) {
  const int level = context.tlevel();
  return (level > 0 ? "TL" + std::to_string(level) + ":" : "") + context.current_namespace() + ">";
}

// Shows the line around the fault, with a mark under it.
void point_at(const m::Failure& failure) {
  const m::Site& site = failure.sites.front();
  std::string line = site.line;
  std::ranges::replace(line, '\t', ' ');
  const std::size_t room = std::max<std::size_t>(cli::terminal_columns(STDERR_FILENO), 20) - 1;
  std::string_view before = std::string_view{line}.substr(0, site.offset);
  std::string shown = cli::printable(before);
  if (cli::display_width(shown) > room - 10) {
    const auto count = static_cast<std::int64_t>(m::length(before, m::Unit::character));
    before = m::extract(before, {count - static_cast<std::int64_t>(room / 3), count},
                        m::Unit::character);
    shown = "..." + cli::printable(before);
  }
  cli::note(cli::fitted(shown + cli::printable(line.substr(site.offset)), room));
  cli::note(std::string(cli::display_width(shown), ' ') + '^');
  cli::note((site.where.starts_with("line ") ? "" : site.str() + ": ") + failure.message);
  note_callers(failure);
}

}  // namespace

void run_prompt(Context& context, cli::Output& out, const Folders& folders) {
  const ControlC control_c{ControlC::Second::asks_again};
  Script input{STDIN_FILENO, &ControlC::interrupt};
  Screen screen{out, input};
  m::Interpreter interpreter{context, screen, folders, &ControlC::interrupt};
  LineEditor editor{[&](std::string_view text) { return complete(context, text); }, history_file()};
  const auto show = [&](const std::optional<m::Failure>& failure) {
    // The terminal has echoed ^C, which leaves its line open.
    if (ControlC::interrupt.clear() && out.terminal()) screen.new_line();
    screen.settle();
    if (failure) point_at(*failure);
  };
  cli::note("CaretDB " + std::string{version()} +
            ". Type ? for help, and HALT or Ctrl-D to leave.");
  for (std::size_t number = 1; !interpreter.halted(); ++number) {
    if (!interpreter.gathering()) number = 1;
    const std::optional<std::string> line =
        editor.read(interpreter.gathering() ? "...>" : prompt_for(context));
    if (!line) break;
    if (editor.interrupted()) interpreter.abandon();
    ControlC::interrupt.clear();
    interpreter.forget_routines();
    input = Script{STDIN_FILENO, &ControlC::interrupt};  // Forgets a Ctrl-D that ended a READ.
    if (interpreter.ends_entry(*line)) show(interpreter.finish());
    if (!interpreter.halted()) show(interpreter.take(*line, number));
  }
}

}  // namespace caret::shell
