#include <unistd.h>

#include "command/display/change_printer.hpp"
#include "command/sources/input_database.hpp"
#include "command/sources/location.hpp"

namespace caret::cli {
namespace {

/// Returns the patterns and the range of commits to show, and warns about gaps in the history.
ChangeOptions change_options_in(const Arguments& arguments, const History& history) {
  ChangeOptions options{.patterns = history_patterns_in(arguments)};
  const HistoryStatus status = history.status();
  if (arguments.has("--since")) {
    const When since = parse_when("--since", arguments.text("--since"));
    const auto* time = std::get_if<Commit::Time>(&since);
    options.after =
        time != nullptr ? history.commit_at_or_start(*time) : commit_for(history, since);
    if (time != nullptr && *time < status.oldest_time && is_terminal(STDERR_FILENO))
      note("caret: history begins at " + time_text(status.oldest_time, Zone::local));
  }
  if (arguments.has("--until"))
    options.through = commit_for(history, parse_when("--until", arguments.text("--until")));
  // Commits from before history was last turned off cannot be read with --as-of, but their changes
  // can still be listed.
  Changes kept = history.changes({.through = std::min(options.through, status.oldest)});
  const bool has_earlier = kept.begin() != kept.end();
  // bytes_since() is called only for its error, if history is off or that commit is not kept.
  if (status.newest == 0 || (arguments.has("--until") && !has_earlier && status.on)) {
    static_cast<void>(history.bytes_since(arguments.has("--until") ? options.through : 0));
  }
  if (has_earlier && status.on && !options.after && options.through > status.oldest) {
    print_error("history was off for a time before " + time_text(status.oldest_time, Zone::local) +
                ", so changes are missing");
  }
  if (!status.on && is_terminal(STDERR_FILENO))
    print_error("history is off, so later changes are missing");
  return options;
}

int run_log(const Arguments& arguments, Output& out) {
  if (arguments.has("--follow") && arguments.has("--until"))
    throw UsageError{"give --follow or --until, not both"};
  Context m{open_read_only(arguments.text("DB"))};
  const History history = m.history();
  ChangeOptions options = change_options_in(arguments, history);
  for (const Pattern& pattern : options.patterns) {
    if (pattern.name_space.empty() || m.catalog().has_namespace(pattern.name_space)) continue;
    print_error("there is no namespace " + excerpt(pattern.name_space) + " now");
  }
  const bool json = arguments.text("--format") == "jsonl";
  ChangePrinter printer{out, arguments.has("--lists")};
  while (true) {
    {  // This scope releases the snapshot before the wait below.
      Changes changes = history.changes(options);
      for (const Change& change : changes) {
        if (json) {
          printer.write_json(change);
        } else {
          printer.write_heading(change.commit);
          printer.write_diff(change);
        }
      }
      options.after = changes.through();
    }
    if (!arguments.has("--follow")) return exit_done;
    out.flush();
    while (!history.wait(*options.after, std::chrono::seconds{1})) {
      if (out.reader_closed()) return exit_done;
    }
  }
}

}  // namespace

Verb log_verb() {
  return {.name = "log",
          .group = Group::inspect,
          .summary = "Show who changed what, from the history",
          .details =
              "Prints each commit, oldest first, with old values after - and new ones after +. "
              "History must have been on: see caret history. In JSON Lines, an absent value or "
              "note is null, and namespace is the one that stores the node.\n" +
              when_help() + '\n' + patterns_help(),
          .parameters = {{"DB", "The database"},
                         {"[PATTERN...]",
                          "Which nodes (default: all, in every namespace, and the catalog)"},
                         {"--since WHEN", "Only the commits after this point in time"},
                         {"--until WHEN", "Only the commits up to this point in time"},
                         {"-f, --follow", "Keep printing new commits until Ctrl-C"},
                         {"--format FORMAT",
                          "The output format. jsonl has an object for each changed node",
                          {"text", "jsonl"}},
                         lists_option(),
                         {"-n, --namespace NAME", "The namespace of the patterns (default: USER)"}},
          .examples = {{"caret log clinic.caret ^visit --since 2h", "See who has changed a global"},
                       {"caret log clinic.caret --since now --follow --format jsonl",
                        "Feed changes to a program"}},
          .run = run_log};
}

}  // namespace caret::cli
