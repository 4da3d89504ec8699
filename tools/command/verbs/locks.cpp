#include <fmt/core.h>

#include <caret/caret.hpp>
#include <iomanip>
#include <sstream>

#include "command/sources/location.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

const char* lock_mode(const LockInfo& lock) {
  return lock.mode == LockMode::shared ? "shared" : "exclusive";
}

void print_locks(const std::vector<LockInfo>& locks, Output& out) {
  constexpr std::string_view row = "{:<9}{:<9}{:<11}{}";
  if (locks.empty()) {
    if (out.terminal()) note("no lock is held or waited for");
    return;
  }
  out << out.styled(Style::strong, fmt::format(row, "PROCESS", "STATE", "MODE", "NAME")) << '\n';
  for (const LockInfo& lock : locks) {
    out.data(fmt::format(row, lock.process, lock.waiting ? "waits" : "holds", lock_mode(lock),
                         lock.ref.str()))
        << '\n';
  }
}

void print_locks_as_json(const std::vector<LockInfo>& locks, Output& out) {
  std::ostringstream json;
  for (const LockInfo& lock : locks) {
    // A reference's text is UTF-8 with no controls, so quoted() escapes all that JSON needs.
    json << (&lock == locks.data() ? "\n" : ",\n") << R"(  {"name": )"
         << std::quoted(lock.ref.str())
         << fmt::format(R"(, "mode": "{}", "waiting": {}, "process": {}}})", lock_mode(lock),
                        lock.waiting, lock.process);
  }
  out << '[' << json.str() << (locks.empty() ? "]\n" : "\n]\n");
}

int run_locks(const Arguments& arguments, Output& out) {
  const std::vector<LockInfo> locks = open_read_only(arguments.text("DB")).locks();
  arguments.has("--json") ? print_locks_as_json(locks, out) : print_locks(locks, out);
  return exit_done;
}

}  // namespace

Verb locks_verb() {
  return {
      .name = "locks",
      .group = Group::care,
      .summary = "Show who holds each LOCK and who waits",
      .details =
          "Holders come first, by name, and then waiters in the order of their arrival. A "
          "global's lock shows the namespace that stores the global.\n"
          "There is never a lock to clear: those of a process end when it does.",
      .parameters = {{"DB", "The database"},
                     {"--json", "Print an array of objects: name, mode, waiting and process"}},
      .examples = {{"caret locks clinic.caret", "Find out who is in the way"}},
      .run = run_locks,
  };
}

}  // namespace caret::cli
