#include <fmt/core.h>
#include <re2/re2.h>
#include <unistd.h>

#include "base/ascii.hpp"
#include "command/options/waiting.hpp"
#include "command/options/when.hpp"

namespace caret::cli {
namespace {

/// Parses --keep. Returns zero for "forever".
std::chrono::seconds parse_keep(const std::string& text) {
  if (text == "forever") return std::chrono::seconds{0};
  const auto duration = parse_duration(text);
  if (!duration || duration->count() == 0) {
    throw UsageError{"--keep takes a time such as 12h or 30d, or forever, not '" + excerpt(text) +
                     "'"};
  }
  return *duration;
}

/// Parses --max-size, whose units are powers of 1024. Returns zero for "none".
std::uint64_t parse_max_size(const std::string& text) {
  if (text == "none") return 0;
  double count = 0;
  std::string unit;
  const bool matched = RE2::FullMatch(
      to_upper(text), R"((\d{1,7}(?:\.\d+)?|\d{1,18}\b) ?(?:([KMGT])I?)?B?)", &count, &unit);
  if (!matched || count == 0) {
    throw UsageError{"--max-size takes a size such as 500M or 1G, or none, not '" + excerpt(text) +
                     "'"};
  }
  const int power =
      unit.empty() ? 0 : 10 * static_cast<int>(std::string_view{"KMGT"}.find(unit) + 1);
  return static_cast<std::uint64_t>(std::ceil(std::ldexp(count, power)));
}

/// Returns `retention` with the limits that the command line overrides.
Retention retention_in(const Arguments& arguments, Retention retention) {
  if (arguments.has("--keep")) retention.keep = parse_keep(arguments.text("--keep"));
  if (arguments.has("--max-size"))
    retention.max_size = parse_max_size(arguments.text("--max-size"));
  return retention;
}

/// Drops the commits before `when`. If that is a commit number, the commit itself is kept.
void forget_before(History history, const When& when) {
  const HistoryStatus status = history.status();
  if (const auto* commit = std::get_if<std::uint64_t>(&when)) {
    if (*commit > status.newest + 1) {
      throw Error{Errc::not_found, fmt::format("there is no commit {} yet: the newest is {}",
                                               *commit, status.newest)};
    }
    return history.forget(std::max<std::uint64_t>(*commit, 1) - 1);
  }
  const Commit::Time time = std::get<Commit::Time>(when);
  if (status.on && time >= status.oldest_time) return history.forget(history.commit_at(time));
  // commit_at() cannot find commits from before history was last turned off, so scan for them.
  std::uint64_t last = 0;
  for (const Change& change : history.changes()) {
    if (change.commit.time > time) break;
    last = change.commit.number;
  }
  history.forget(time >= status.newest_time ? status.newest : last);
}

void forget_all(History history) {
  try {
    static_cast<void>(history.status());
  } catch (const Error& error) {
    if (error.code() != Errc::damaged) throw;
    print_error("the history's settings are damaged too, so it will be off");
  }
  history.forget();
}

void write_status(const HistoryStatus& status, Output& out) {
  out << fmt::format("history   {}\n", status.on ? "on" : "off");
  if (status.on || status.bytes > 0) out << fmt::format("size      {}\n", byte_size(status.bytes));
  if (!status.on) return;
  const auto& [keep, max_size] = status.retention;
  out << fmt::format(
      "keep      {}\nmax-size  {}\noldest    commit {}, {}\nnewest    commit {}, {}\n",
      keep.count() != 0 ? duration_text(keep) : "forever",
      max_size != 0 ? byte_size(max_size) : "none", status.oldest,
      time_text(status.oldest_time, Zone::local), status.newest,
      time_text(status.newest_time, Zone::local));
}

int run_history(const Arguments& arguments, Output& out) {
  const std::string action = arguments.text("ACTION", "status");
  if (action != "on" && (arguments.has("--keep") || arguments.has("--max-size")))
    throw UsageError{"--keep and --max-size apply only to the action 'on'"};
  if ((action == "forget") != arguments.has("--before"))
    throw UsageError{
        "'forget' requires --before WHEN, and no other action takes it; --before now drops all "
        "history"};
  // Reject invalid limits before a database is created.
  static_cast<void>(retention_in(arguments, {}));
  const ContextOptions writing = writing_options(arguments);
  Context m{Database::open(arguments.text("DB"),
                           {.create = action == "on", .read_only = action == "status"}),
            writing};
  History history = m.history();
  const bool interactive = is_terminal(STDERR_FILENO);
  if (action == "on") {
    history.start(retention_in(arguments, history.status().retention));
    if (interactive)
      note(
          "The file now retains killed data. To erase it, run caret history forget and then caret "
          "compact.");
  } else if (action == "off") {
    history.stop();
    if (interactive && history.status().bytes > 0)
      note(
          "The file still contains killed data. To erase it, run caret history forget and then "
          "caret compact.");
  } else if (action == "forget") {
    const std::string when = arguments.text("--before");
    if (when == "now") {
      forget_all(history);
    } else {
      forget_before(history, parse_when("--before", when));
    }
    if (interactive)
      note("The dropped data remains in the file's free pages until you run caret compact.");
  } else {
    static_cast<void>(history.changes());  // Throws if this database does not support history.
    write_status(history.status(), out);
  }
  return exit_done;
}

}  // namespace

Verb history_verb() {
  return {.name = "history",
          .group = Group::maintain,
          .summary = "Turn the log of changes on or off, or delete it",
          .details =
              "  on        Log every commit with its old values, or change the limits\n"
              "  off       Stop logging, and keep the logged commits\n"
              "  status    Show the limits, the size, and the oldest and newest commit\n"
              "  forget    Drop the commits --before WHEN\n"
              "History is off by default, because it keeps deleted data. To erase that data, run "
              "forget and then caret compact.\n" +
              when_help(),
          .parameters =
              {{"DB", "The database: a file in format 2, which 'on' creates if it is missing"},
               {"[ACTION]", "What to do (default: status)", {"on", "off", "status", "forget"}},
               {"--keep TIME", "How long to keep commits, or forever (initially 30d)"},
               {"--max-size SIZE",
                "Drop the oldest commits beyond this size, or none for no limit (initially 1G)"},
               {"--before WHEN", "With forget: drop the commits before this point in time"},
               wait_option()},
          .examples = {{"caret history clinic.caret on --keep 90d", "Keep three months of changes"},
                       {"caret history clinic.caret forget --before now", "Drop them all"}},
          .run = run_history};
}

}  // namespace caret::cli
