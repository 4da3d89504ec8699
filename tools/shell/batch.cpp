#include "shell/batch.hpp"

#include <unistd.h>

#include "m/interpreter.hpp"
#include "shell/console_device.hpp"
#include "shell/control_c.hpp"

namespace caret::shell {
namespace {

void report(const std::optional<m::Failure>& failure, ConsoleDevice& console) {
  if (!failure) return;
  const auto print = [&] {
    const std::string location =
        failure->backtrace.empty() ? "" : failure->backtrace.front().str() + ": ";
    cli::print_error(location + failure->message);
    print_callers(*failure);
  };
  try {
    console.finish_line();
  } catch (...) {
    print();
    throw;
  }
  print();
}

}  // namespace

bool run_script(Context& context, cli::Output& out, const FolderRoutineLoader& folders,
                const std::vector<std::string>& lines, bool keep_going) {
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  LineReader given{std::move(text)};
  LineReader input{STDIN_FILENO};
  LineReader& script = lines.empty() ? input : given;
  ConsoleDevice console{out, input};
  m::Interpreter interpreter{context, console, folders};
  bool succeeded = true;
  const auto should_continue = [&](const std::optional<m::Failure>& failure) {
    if (failure) succeeded = false;
    report(failure, console);
    // The process that sends the lines may be waiting for this line's output.
    console.flush();
    return !interpreter.halted() && (succeeded || keep_going);
  };
  try {
    while (true) {
      const std::optional<std::string> line{script.next()};
      const std::size_t number = script.number();
      if (!line || interpreter.ends_entry(*line)) {
        if (!should_continue(interpreter.finish())) break;
      }
      if (!line || !should_continue(interpreter.add_line(*line, number))) break;
    }
    console.finish_line();
    if (interpreter.only_defined()) {
      cli::note("caret: the script only defines labels; `caret run` runs a routine");
    }
  } catch (const cli::OutputClosed&) {
    return succeeded;
  }
  return succeeded;
}

bool names_a_routine(std::string_view entry) {
  return contains(entry, "^") && !contains(entry, "/") && !entry.ends_with(".m") &&
         !entry.ends_with(".mac");
}

bool run_routine(Context& context, cli::Output& out, const FolderRoutineLoader& folders,
                 const std::string& entry, const std::vector<std::string>& arguments) {
  const ControlC control_c{ControlC::OnSecondSignal::kills};
  LineReader input{STDIN_FILENO, &ControlC::interrupt};
  ConsoleDevice console{out, input};
  m::Interpreter interpreter{context, console, folders, &ControlC::interrupt};
  std::optional<m::Failure> failure;
  try {
    failure = names_a_routine(entry)
                  ? interpreter.call(entry, arguments)
                  : interpreter.call(routine_name_of(entry), read_routine(entry), arguments);
    report(failure, console);
    console.finish_line();
  } catch (const cli::OutputClosed&) {
    return !failure;
  }
  return !failure;
}

}  // namespace caret::shell
