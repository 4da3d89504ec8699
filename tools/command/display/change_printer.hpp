#pragma once

#include <caret/history.hpp>

#include "terminal/output.hpp"

namespace caret::cli {

/// Prints changes from the history, for `log` and `undo --dry-run`.
class ChangePrinter {
 public:
  ChangePrinter(Output& out, bool lists) : out_{out}, lists_{lists} {}

  /// Writes the commit's heading, unless the previous heading was for the same commit.
  void write_heading(const Commit& commit);
  /// Writes the old value on a line that starts with -, and the new value on one that starts with
  /// +.
  void write_diff(const Change& change);
  /// Writes a change to a node as one line of JSON. Changes to the catalog are skipped.
  void write_json(const Change& change);

 private:
  Output& out_;
  bool lists_;
  std::uint64_t last_commit_ = 0;  // The number of the commit that was printed last.
  std::string json_prefix_;        // The start of each JSON line for that commit.
  std::string line_;
};

}  // namespace caret::cli
