#include "shell/prompt.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdlib>

#include "m/interpreter.hpp"
#include "m/strings.hpp"
#include "shell/line_editor.hpp"
#include "shell/screen.hpp"

namespace caret::shell {
namespace {

m::Interrupt control_c;

// Turns SIGINT into a request to stop the running line.
class InterruptHandler {
 public:
  InterruptHandler() : before_{std::signal(SIGINT, [](int) { control_c.request(); })} {}
  InterruptHandler(const InterruptHandler&) = delete;
  InterruptHandler& operator=(const InterruptHandler&) = delete;
  ~InterruptHandler() { std::signal(SIGINT, before_); }

 private:
  void (*before_)(int);
};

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
void point_at(std::string_view line, const m::Failure& failure) {
  const std::size_t room = std::max<std::size_t>(cli::terminal_columns(STDERR_FILENO), 20) - 1;
  std::string_view before = line.substr(0, failure.offset);
  std::string shown = cli::printable(before);
  if (cli::display_width(shown) > room - 10) {
    const auto count = static_cast<std::int64_t>(m::length(before, m::Unit::character));
    before = m::extract(before, {count - static_cast<std::int64_t>(room / 3), count},
                        m::Unit::character);
    shown = "..." + cli::printable(before);
  }
  cli::note(cli::fitted(shown + cli::printable(line.substr(failure.offset)), room));
  cli::note(std::string(cli::display_width(shown), ' ') + '^');
  cli::note(failure.message);
}

}  // namespace

void run_prompt(Context& context, cli::Output& out) {
  const InterruptHandler handler;
  Screen screen{out};
  m::Interpreter interpreter{context, screen, &control_c};
  LineEditor editor{[&](std::string_view text) { return complete(context, text); }, history_file()};
  cli::note("CaretDB " + std::string{version()} +
            ". Type ? for help, and HALT or Ctrl-D to leave.");
  while (!interpreter.halted()) {
    const std::optional<std::string> line = editor.read(prompt_for(context));
    if (!line) break;
    control_c.clear();
    const std::optional<m::Failure> failure = interpreter.run(*line);
    // The terminal has echoed ^C, which leaves its line open.
    if (control_c.clear() && out.terminal()) screen.new_line();
    screen.settle();
    if (failure) point_at(*line, *failure);
  }
}

}  // namespace caret::shell
