#include <caret/caret.hpp>

#include "command/options/waiting.hpp"
#include "command/options/when.hpp"
#include "command/sources/location.hpp"
#include "command/sources/salvage.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

int run_backup(const Arguments& arguments, Output& /*out*/) {
  const std::string to = arguments.text("TO");
  if (to == "-" || is_server_url(to)) {
    throw UsageError{"TO must be a file; for a stream use 'caret dump', for a server 'caret copy'"};
  }
  const bool overwrite = arguments.has("--overwrite");
  const std::string from = arguments.text("DB");
  if (arguments.has("--salvage")) {
    if (arguments.has("--as-of"))
      throw UsageError{"--as-of cannot be used with --salvage, which does not recover history"};
    bool complete = false;
    retry_while_busy(arguments, [&] {
      const Salvage salvage = Database::salvage_to(from, to, {.overwrite = overwrite});
      report_losses(salvage);
      complete = salvage.lost.empty();
    });
    return complete ? exit_done : exit_failed;
  }
  retry_while_busy(arguments, [&] {
    const Database database = open_read_only(from);
    if (!arguments.has("--as-of")) return database.backup(to, {.overwrite = overwrite});
    const When when = parse_when("--as-of", arguments.text("--as-of"));
    database.backup_as_of(commit_for(Context{database}.history(), when), to,
                          {.overwrite = overwrite});
  });
  return exit_done;
}

}  // namespace

Verb backup_verb() {
  return {
      .name = "backup",
      .group = Group::maintain,
      .summary = "Copy a database while it is in use",
      .details =
          "Writes a compacted, fsynced copy of one snapshot of all namespaces, without blocking "
          "writers. TO appears only once it is complete, and a new file is readable only by its "
          "owner. A backup is an ordinary database: to restore it, give it as DB and the original "
          "as TO. That discards all later changes.\n"
          "A file with damaged pages is copied only with --salvage. TO is never replaced if it is "
          "DB itself or a database that is open.",
      .parameters = {{"DB", "The database"},
                     {"TO", "The file to write"},
                     {"-f, --overwrite", "Replace TO if it exists, keeping its owner and mode"},
                     {"--salvage",
                      "Copy the intact nodes of a damaged file, and list what is lost"},
                     as_of_option(),
                     wait_while_busy_option()},
      .examples = {{"caret backup clinic.caret monday.caret", "Make a backup"},
                   {"caret backup monday.caret clinic.caret --overwrite", "Restore it"}},
      .run = run_backup,
  };
}

}  // namespace caret::cli
