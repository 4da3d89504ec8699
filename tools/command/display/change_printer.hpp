#pragma once

#include <caret/history.hpp>

#include "terminal/output.hpp"

namespace caret::cli {

/// Writes changes from the history.
class ChangePrinter {
 public:
  ChangePrinter(Output& out, bool lists) : out_{out}, lists_{lists} {}

  /// Writes a heading, unless the last was of the same commit.
  void write_heading(const Commit& commit);
  /// As lines of a diff.
  void write_diff(const Change& change);
  /// As a line of JSON, if it is to a node.
  void write_json(const Change& change);

 private:
  Output& out_;
  bool lists_;
  std::uint64_t last_commit_ = 0;  // The last shown.
  std::string json_prefix_;        // Of its JSON.
  std::string line_;
};

}  // namespace caret::cli
