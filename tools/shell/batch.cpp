#include "shell/batch.hpp"

#include <unistd.h>

#include "base/ascii.hpp"
#include "shell/console_device.hpp"
#include "shell/control_c.hpp"
#include "shell/report.hpp"

namespace caret::shell {
namespace {

void report(const std::optional<m::Failure>& failure, ConsoleDevice& console) {
  if (!failure) return;
  const auto print = [&] {
    const std::string location =
        failure->backtrace.empty() ? "" : failure->backtrace.front().str() + ": ";
    cli::print_error(location + message_of(*failure));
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

int run_script(Context& context, cli::Output& out, const m::RoutinePaths& routines,
               const std::vector<std::string>& lines, bool keep_going) {
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  LineReader given{std::move(text)};
  LineReader input{STDIN_FILENO};
  LineReader& source = lines.empty() ? input : given;
  ConsoleDevice console{out, input};
  m::Script script{context, console, routines};
  script.interpreter().on_notice(print_notice);
  bool succeeded = true;
  const auto should_continue = [&](const std::optional<m::Failure>& failure) {
    if (failure) succeeded = false;
    report(failure, console);
    // The process that sends the lines may be waiting for this line's output.
    console.flush();
    return !script.exit_status() && (succeeded || keep_going);
  };
  try {
    while (true) {
      const std::optional<std::string> line{source.next()};
      const std::size_t number = source.number();
      if (!line || script.ends_entry(*line)) {
        if (!should_continue(script.finish())) break;
      }
      if (!line || !should_continue(script.add_line(*line, number))) break;
    }
    console.finish_line();
    if (script.only_defined()) {
      cli::note("caret: the script only defines labels; `caret run` runs a routine");
    }
  } catch (const cli::OutputClosed&) {
    return exit_status_of(script, succeeded);
  }
  return exit_status_of(script, succeeded);
}

bool names_a_routine(std::string_view entry) {
  return contains(entry, "^") && !contains(entry, "/") && !entry.ends_with(".m") &&
         !entry.ends_with(".mac") && !entry.ends_with(".int");
}

int run_routine(Context& context, cli::Output& out, const m::RoutinePaths& routines,
                const std::string& entry, const std::vector<std::string>& arguments) {
  const ControlC control_c{ControlC::OnSecondSignal::kills};
  context.set_cancel_check([] { return ControlC::interrupt.requested(); });
  LineReader input{STDIN_FILENO, &ControlC::interrupt};
  ConsoleDevice console{out, input};
  m::Script script{context, console, routines};
  script.interpreter().on_notice(print_notice);
  const bool is_file = !names_a_routine(entry);
  if (is_file) script.search_last(std::filesystem::absolute(entry).parent_path());
  if (!is_file && routines.empty()) script.search_last(".");
  std::optional<m::Failure> failure;
  try {
    failure = is_file ? script.run_file(entry, arguments) : script.run(entry, arguments);
    report(failure, console);
    console.finish_line();
  } catch (const cli::OutputClosed&) {
    return exit_status_of(script, !failure);
  }
  return exit_status_of(script, !failure);
}

}  // namespace caret::shell
