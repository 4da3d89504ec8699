#include <unistd.h>

#include "command/display/change_printer.hpp"
#include "command/options/waiting.hpp"
#include "command/sources/input_database.hpp"

namespace caret::cli {
namespace {

int run_undo(const Arguments& arguments, Output& out) {
  const std::uint64_t commit = arguments.number("COMMIT").value_or(0);
  UndoOptions options{.patterns = history_patterns_in(arguments),
                      .force = arguments.has("--force"),
                      .dry_run = arguments.has("--dry-run")};
  ChangePrinter printer{out, arguments.has("--lists")};
  if (options.dry_run)
    options.visit = [&](const Change& reversal) { printer.write_diff(reversal); };
  const ContextOptions writing = writing_options(arguments);
  Context m{Database::open(arguments.text("DB"), {.create = false, .read_only = options.dry_run}),
            writing};
  constexpr std::uint64_t max_listed = 20;
  std::uint64_t kept_counters = 0;
  std::string names;
  const std::uint64_t count = m.history().undo(commit, options, [&](const Change& counter) {
    ++kept_counters;
    if (kept_counters > max_listed) return;
    names.append(kept_counters > 1 ? ", " : "").append(excerpt(counter.name()));
    names += counter.before ? " (was \"" + excerpt(*counter.before) + "\")" : " (had no value)";
  });
  if (kept_counters > max_listed)
    names += " and " + std::to_string(kept_counters - max_listed) + " more";
  if (kept_counters > 0) {
    note("caret: these counters are not set back, so that no number is given out twice: " + names);
  } else if (count == 0) {
    note("caret: commit " + std::to_string(commit) + " has no matching changes to undo");
  } else if (!options.dry_run && is_terminal(STDERR_FILENO)) {
    note("Reversed " + counted(count, "change"));
  }
  return exit_done;
}

}  // namespace

Verb undo_verb() {
  return {.name = "undo",
          .group = Group::change,
          .summary = "Reverse a commit from the history, in a new commit",
          .details =
              "Atomically restores the old value of each node that the commit changed. It fails if "
              "any of them has changed since.\n"
              "It tries not to lower id counters, even with --force, but it can miss one, so check "
              "with --dry-run. If a counter has been raised again since the commit, give patterns "
              "for only the other nodes, or give --force.\n" +
              patterns_help(),
          .parameters = {{"DB", "The database"},
                         {"COMMIT", "The commit number, as caret log shows it"},
                         {"[PATTERN...]",
                          "Only these nodes (default: all, and namespaces and mappings too)"},
                         {"--dry-run", "Show what would change, and change nothing"},
                         {"--force", "Overwrite what has changed since"},
                         lists_option(),
                         {"-n, --namespace NAME", "The namespace of the patterns (default: USER)"},
                         note_option(),
                         wait_option()},
          .examples = {{"caret undo clinic.caret 42 --dry-run", "See what undoing it would do"},
                       {"caret undo clinic.caret 42 '^visit(2)'", "Put back one record"}},
          .run = run_undo};
}

}  // namespace caret::cli
