#include <fmt/core.h>

#include <caret/caret.hpp>

#include "command/options/waiting.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

int run_upgrade(const Arguments& arguments, Output& out) {
  const std::filesystem::path location = arguments.text("DB");
  std::error_code ignored;  // Database::upgrade() reports any problem with the file.
  const std::uintmax_t before = file_size(location, ignored);
  bool changed = false;
  retry_while_busy(arguments, [&] { changed = Database::upgrade(location); });
  if (changed) {
    out << fmt::format("upgraded to format 2, from {} to {}\n", byte_size(before),
                       byte_size(file_size(location, ignored)));
  } else {
    out << "already in format 2\n";
  }
  return exit_done;
}

}  // namespace

Verb upgrade_verb() {
  return {
      .name = "upgrade",
      .group = Group::maintain,
      .summary = "Convert a database to the newest format",
      .details =
          "Format 2 is smaller and faster than format 1, and has checksums. Programs built on "
          "release 1.0 cannot open it; caret copy --db-format 1 converts it back.\n"
          "Like compact, it checks the file, needs disk space for a copy, keeps the mode and "
          "owner, loses nothing if it is interrupted, and fails if any program has the database "
          "open.",
      .parameters = {{"DB", "The database file"}, wait_while_busy_option()},
      .examples = {{"caret upgrade clinic.caret", "Convert it"}},
      .run = run_upgrade,
  };
}

}  // namespace caret::cli
