#include "shell/batch.hpp"

#include <unistd.h>

#include "m/interpreter.hpp"
#include "shell/control_c.hpp"
#include "shell/screen.hpp"

namespace caret::shell {
namespace {

void report(const std::optional<m::Failure>& failure, Screen& screen) {
  if (!failure) return;
  const auto tell = [&] {
    const std::string place = failure->sites.empty() ? "" : failure->sites.front().str() + ": ";
    cli::complain(place + failure->message);
    note_callers(*failure);
  };
  try {
    screen.settle();
  } catch (...) {
    tell();
    throw;
  }
  tell();
}

}  // namespace

bool run_script(Context& context, cli::Output& out, const Folders& folders,
                const std::vector<std::string>& lines, bool keep_going) {
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  Script given{std::move(text)};
  Script input{STDIN_FILENO};
  Script& script = lines.empty() ? input : given;
  Screen screen{out, input};
  m::Interpreter interpreter{context, screen, folders};
  bool sound = true;
  const auto goes_on = [&](const std::optional<m::Failure>& failure) {
    if (failure) sound = false;
    report(failure, screen);
    // Whoever sends the lines may be waiting for this one's answer.
    screen.flush();
    return !interpreter.halted() && (sound || keep_going);
  };
  try {
    for (bool more = true; more;) {
      const std::optional<std::string> line{script.next()};
      const std::size_t number = script.number();
      if (!line || interpreter.ends_entry(*line)) more = goes_on(interpreter.finish());
      more = more && line && goes_on(interpreter.take(*line, number));
    }
    screen.settle();
    if (interpreter.only_defined()) {
      cli::note("caret: the script only defines labels; `caret run` runs a routine");
    }
  } catch (const cli::OutputClosed&) {
    return sound;
  }
  return sound;
}

bool names_a_routine(std::string_view entry) {
  return contains(entry, "^") && !contains(entry, "/") && !entry.ends_with(".m") &&
         !entry.ends_with(".mac");
}

bool run_routine(Context& context, cli::Output& out, const Folders& folders,
                 const std::string& entry, const std::vector<std::string>& arguments) {
  const ControlC control_c{ControlC::Second::kills};
  Script input{STDIN_FILENO, &ControlC::interrupt};
  Screen screen{out, input};
  m::Interpreter interpreter{context, screen, folders, &ControlC::interrupt};
  std::optional<m::Failure> failure;
  try {
    failure = names_a_routine(entry)
                  ? interpreter.call(entry, arguments)
                  : interpreter.call(routine_in(entry), read_routine(entry), arguments);
    report(failure, screen);
    screen.settle();
  } catch (const cli::OutputClosed&) {
    return !failure;
  }
  return !failure;
}

}  // namespace caret::shell
