#include <fmt/core.h>
#include <unistd.h>

#include <caret/caret.hpp>

#include "base/remedy.hpp"
#include "command/options/waiting.hpp"
#include "command/sources/location.hpp"
#include "command/verb.hpp"
#include "terminal/progress.hpp"

namespace caret::cli {
namespace {

Copied copy_once(const Database& from, Context& to, const Arguments& arguments) try {
  Progress progress{"Copying", Progress::Unit::nodes};
  return to.copy_from(from, {.update = arguments.has("--update"),
                             .progress = [&](std::uint64_t nodes) { progress.update(nodes, 0); }});
} catch (const Error& error) {
  if (error.code() != Errc::exists && error.code() != Errc::not_found) throw;
  throw with_prefix(display_location(arguments.text("TO")) + ": ", error);
}

int run_copy(const Arguments& arguments, Output& /*out*/) {
  const std::string target = arguments.text("TO");
  if (target == "-")
    throw UsageError{"TO must be a database; caret dump writes to standard output"};
  Options options;
  if (const std::optional<std::uint64_t> format = arguments.number("--db-format")) {
    if (is_server_url(target))
      throw UsageError{"--db-format is for a file: PostgreSQL has one format"};
    if (!is_missing_file(target) && !arguments.has("--update")) {
      throw Error{Errc::exists,
                  display_location(target) + " exists, and --db-format is for a new file"};
    }
    options.format = static_cast<int>(*format);
  }
  if (arguments.has("--follow") && !arguments.has("--update"))
    throw UsageError{"--follow requires --update"};
  const ContextOptions writing = writing_options(arguments);
  const Database from = open_read_only(arguments.text("FROM"));
  Copied copied;
  fill_or_remove(target, [&] {
    Context to{Database::open(target, options), writing};
    copied = copy_once(from, to, arguments);
    return copied.nodes;
  });
  if (is_terminal(STDERR_FILENO)) {
    note(fmt::format(
        "Copied {}{}", counted(copied.nodes, copied.whole ? "node" : "change"),
        arguments.has("--update") ? fmt::format(", up to commit {}", copied.commit) : ""));
  }
  if (!arguments.has("--follow")) return exit_done;
  Context original{from};
  Context to{Database::open(target, {.create = false}), writing};
  while (original.history().wait(copied.commit)) copied = copy_once(from, to, arguments);
  return exit_done;
}

}  // namespace

Verb copy_verb() {
  return {
      .name = "copy",
      .group = Group::move,
      .summary = "Copy a whole database, to or from a file or a server",
      .details =
          "Copies one snapshot of every namespace, with the mappings, the settings and any nodes "
          "that a mapping hides. The copy is atomic. Writers on FROM are not blocked, and what "
          "they write meanwhile is not copied.\n"
          "With --update, TO may be an earlier copy or backup of FROM, and FROM must have history "
          "on. Each later commit is applied atomically, and a run that is killed can be resumed. "
          "It fails if anything else has written to TO.",
      .parameters = {{"FROM", "The database to read: a file or a postgresql:// URL"},
                     {"TO", "A database that is missing or empty: a file or a URL"},
                     {"--db-format N",
                      "The file format of a new database (default: 2)",
                      {"1", "2"}},
                     {"--update", "Bring an earlier copy up to date, or make the first copy"},
                     {"--follow", "Keep applying new commits until Ctrl-C"},
                     note_option(),
                     wait_option()},
      .examples = {{"caret copy clinic.caret postgresql://db1/clinic", "Move to a server"},
                   {"caret copy postgresql://db1/clinic clinic.caret", "Bring it back as a file"},
                   {"caret copy clinic.caret nightly.caret --update",
                    "Make an incremental backup"}},
      .run = run_copy,
  };
}

}  // namespace caret::cli
