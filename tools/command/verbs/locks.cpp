#include <fmt/core.h>

#include <caret/caret.hpp>
#include <iomanip>
#include <sstream>

#include "command/sources/location.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

/// One line of output: a LOCK, a writer or a snapshot.
struct LockRow {
  std::int64_t process;
  bool waiting;
  std::string_view state;
  std::string_view mode;
  std::string name{};
  std::string remark{};      ///< Shown in place of the name.
  std::string extra_json{};  ///< Further JSON members, each with a leading comma.
};

LockRow row_for(const LockInfo& lock) {
  return {.process = lock.process,
          .waiting = lock.waiting,
          .state = lock.waiting ? "waits" : "holds",
          .mode = lock.mode == LockMode::shared ? "shared" : "exclusive",
          .name = lock.ref.str()};
}

LockRow row_for(const Activity& activity) {
  if (activity.role == Activity::Role::reading) {
    return {.process = activity.process,
            .waiting = false,
            .state = "reads",
            .mode = "snapshot",
            .remark = '(' + counted(activity.commits_behind, "commit") + " behind)",
            .extra_json = fmt::format(R"(, "commits_behind": {})", activity.commits_behind)};
  }
  const bool waiting = activity.role == Activity::Role::waiting;
  LockRow row{.process = activity.process,
              .waiting = waiting,
              .state = waiting ? "queues" : "writes",
              .mode = "write"};
  if (activity.duration) {
    const double seconds = std::chrono::duration<double>{*activity.duration}.count();
    row.remark = fmt::format("(for {:.1f} s)", seconds);
    row.extra_json = fmt::format(R"(, "seconds": {:.3f})", seconds);
  }
  return row;
}

void print_locks(const std::vector<LockRow>& rows, Output& out) {
  constexpr std::string_view line = "{:<9}{:<9}{:<11}{}";
  if (rows.empty()) {
    if (out.terminal()) note("no lock or snapshot is held, and nobody is writing");
    return;
  }
  out << out.styled(Style::strong, fmt::format(line, "PROCESS", "STATE", "MODE", "NAME")) << '\n';
  for (const LockRow& row : rows) {
    out.data(fmt::format(line, row.process, row.state, row.mode, row.name + row.remark)) << '\n';
  }
}

void print_locks_as_json(const std::vector<LockRow>& rows, Output& out) {
  std::ostringstream json;
  for (const LockRow& row : rows) {
    // A reference is UTF-8 without control characters, so quoted() does all the escaping for JSON.
    json << (&row == rows.data() ? "\n" : ",\n") << R"(  {"name": )" << std::quoted(row.name)
         << fmt::format(R"(, "mode": "{}", "waiting": {}, "process": {}{}}})", row.mode,
                        row.waiting, row.process, row.extra_json);
  }
  out << '[' << json.str() << (rows.empty() ? "]\n" : "\n]\n");
}

int run_locks(const Arguments& arguments, Output& out) {
  const Database database = open_read_only(arguments.text("DB"));
  std::vector<LockRow> rows;
  for (const LockInfo& lock : database.locks()) rows.push_back(row_for(lock));
  for (const Activity& activity : database.activity()) rows.push_back(row_for(activity));
  if (arguments.has("--json")) {
    print_locks_as_json(rows, out);
  } else {
    print_locks(rows, out);
  }
  return exit_done;
}

}  // namespace

Verb locks_verb() {
  return {
      .name = "locks",
      .group = Group::maintain,
      .summary = "Show which processes hold locks, are writing or are waiting",
      .details =
          "Lists the holders of LOCKs by name, and then the waiters in order of arrival. A "
          "global's lock shows the namespace that stores the global. Then it lists the current "
          "writer, the writers queued behind it, and the processes that hold a snapshot. The older "
          "a snapshot is, the more it makes the file grow.\n"
          "Idle programs that only have the file open are not listed. Locks never need to be "
          "cleared by hand: a process's locks are released when it ends.",
      .parameters = {{"DB", "The database"},
                     {"--json",
                      "Print a JSON array of objects with name, mode, waiting and process, and "
                      "seconds or commits_behind if known"}},
      .examples = {{"caret locks clinic.caret", "Find out which process is blocking others"}},
      .run = run_locks,
  };
}

}  // namespace caret::cli
