#pragma once

#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"

namespace caret::m {

/// Collects lines into entries and runs them. Script describes the functions.
class Entries {
 public:
  explicit Entries(Machine& machine) : machine_{machine} {}

  [[nodiscard]] std::optional<Failure> add_line(std::string_view text, std::size_t number);
  [[nodiscard]] bool has_pending_entry() const { return !entry_.empty(); }
  [[nodiscard]] bool ends_entry(std::string_view line) const;
  [[nodiscard]] std::optional<Failure> finish() { return run_entry(true); }
  void discard_entry();
  [[nodiscard]] bool only_defined() const { return defined_ && !ran_; }

 private:
  [[nodiscard]] bool opens_awaited_brace(std::string_view line) const;
  /// Parses and runs the pending entry. Unless `last` is set, an incomplete one stays pending.
  std::optional<Failure> run_entry(bool last);

  Machine& machine_;
  Macros macros_ = machine_.routines.macros();
  std::string entry_;             // The text of the pending entry.
  std::size_t first_number_ = 0;  // The line number of its first line.
  BraceTracker braces_;
  Awaits awaits_ = Awaits::nothing;
  // Whether only blank lines and comments have followed the pending entry's first line.
  bool only_first_line_ = false;
  // Set if the previous entry ended in a braced IF: whether one of its branches ran.
  std::optional<bool> branch_taken_;
  // The latest unindented line, if it failed to parse and may be a label or a directive. The lines
  // indented under it are rejected.
  std::string failed_header_;
  bool defined_ = false;
  bool ran_ = false;
};

}  // namespace caret::m
