#include <fmt/core.h>

#include <caret/caret.hpp>

#include "command/options/waiting.hpp"
#include "command/verb.hpp"

namespace caret::cli {
namespace {

int run_compact(const Arguments& arguments, Output& out) {
  const std::filesystem::path location = arguments.text("DB");
  std::error_code ignored;  // Database::compact() reports any problem with the file.
  const std::uintmax_t before = file_size(location, ignored);
  retry_while_busy(arguments, [&] { Database::compact(location); });
  const std::uintmax_t after = file_size(location, ignored);
  if (after < before) {
    out << fmt::format("compacted from {} to {}\n", byte_size(before), byte_size(after));
  } else {
    out << fmt::format("already compact at {}\n", byte_size(before));
  }
  return exit_done;
}

}  // namespace

Verb compact_verb() {
  return {
      .name = "compact",
      .group = Group::maintain,
      .summary = "Repack a database and release its free space",
      .details =
          "Checks the file, writes a packed copy beside it, and replaces the file with the copy, "
          "keeping its mode and owner. It needs disk space for the copy. If it is interrupted, "
          "nothing is lost.\n"
          "It fails if any program has the database open. A program that opens the database during "
          "compaction waits.",
      .parameters = {{"DB", "The database file"}, wait_while_busy_option()},
      .examples = {{"caret compact clinic.caret", "Shrink it after a large KILL"}},
      .run = run_compact,
  };
}

}  // namespace caret::cli
