#include "command/m_process.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include "base/suggest.hpp"
#include "command/options/routines.hpp"
#include "command/options/waiting.hpp"
#include "command/sources/input_database.hpp"
#include "command/sources/location.hpp"
#include "shell/control_c.hpp"

namespace caret::cli {
namespace {

Database open_for_process(const Arguments& arguments) {
  const std::string location = arguments.text("DB");
  if (location == "-" || is_export(location)) {
    const InputDatabase input{arguments};
    note("caret: " + input.name() + " is an export, so changes will not be kept");
    return input.database();
  }
  const bool is_new = is_missing_file(location);
  Database database = Database::open(location);
  if (is_new && is_terminal(STDERR_FILENO)) note("Created " + display_location(location));
  return database;
}

// Each M call uses the interpreter's C++ stack. Linux leaves at least 128 MiB of address space for
// the main stack, so the limit can be raised in a running process.
void raise_stack_limit() {
  constexpr rlim_t wanted = rlim_t{100} << 20U;
  rlimit limit{};
  if (getrlimit(RLIMIT_STACK, &limit) != 0 || limit.rlim_cur >= wanted) return;
  limit.rlim_cur = std::min(wanted, limit.rlim_max);
  setrlimit(RLIMIT_STACK, &limit);
}

// Rolls back an open transaction and flushes deferred writes. Returns false if it rolled back.
bool end_process(Context& context) {
  const bool unfinished = context.tlevel() > 0;
  if (unfinished) {
    context.trollback();
    print_error("a transaction was still open, and has been rolled back");
  }
  // Even after Ctrl-C, the flush waits long enough for another writer's typical commit to finish.
  constexpr std::chrono::milliseconds grace_period{300};
  const auto deadline = std::chrono::steady_clock::now() + grace_period;
  context.set_cancel_check([deadline] {
    return shell::ControlC::interrupt.requested() && std::chrono::steady_clock::now() > deadline;
  });
  context.flush();
  return !unfinished;
}

}  // namespace

std::vector<Parameter> m_process_parameters(const std::vector<Parameter>& own) {
  std::vector<Parameter> all{
      {"DB", "The database, or an export (changes to an export are not saved)"}};
  all.insert(all.end(), own.begin(), own.end());
  all.push_back(routines_option());
  all.push_back(namespace_option());
  all.push_back({"--deferred",
                 "Commit writes made outside transactions together, every 50 ms and on exit. A "
                 "crash or a signal loses the last of them"});
  all.push_back(
      {"--defer-commits", "Like --deferred, and commits and unlocks do not wait for fsync"});
  all.push_back(note_option());
  all.push_back(wait_option());
  for (const Parameter& option : export_input_options()) all.push_back(option);
  return all;
}

int run_m_process(const Arguments& arguments, const std::function<int(Context&)>& body) {
  raise_stack_limit();
  ContextOptions options = writing_options(arguments);
  options.deferred = arguments.has("--deferred");
  Context context{open_for_process(arguments), options};
  if (arguments.has("--defer-commits")) context.defer_commits();
  enter_namespace(context, arguments.text("-n", "USER"));
  int status = exit_done;
  try {
    status = body(context);
  } catch (...) {
    end_process(context);
    throw;
  }
  return end_process(context) || status != exit_done ? status : exit_failed;
}

}  // namespace caret::cli
