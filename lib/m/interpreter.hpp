#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"

namespace caret::m {

/// Runs M code as one M process. M errors are returned as a Failure; only output errors are thrown.
///
/// Input lines are collected into *entries*. An entry is one line, or several that belong together
/// because of braces, a dot block or a label. An entry runs only if all of it parses.
class Interpreter {
 public:
  /// If `interrupt` is null, running code cannot be interrupted.
  Interpreter(Context& context, Device& device, RoutineLoader loader = {},
              const Interrupt* interrupt = nullptr)
      : machine_{context, device, std::move(loader), interrupt} {}

  /// Adds a line to the pending entry, and runs the entry if it is now complete. If
  /// ends_entry(line) is true, call finish() first.
  [[nodiscard]] std::optional<Failure> add_line(std::string_view line, std::size_t number);
  /// Whether lines have been added that have not run yet.
  [[nodiscard]] bool has_pending_entry() const { return !entry_.empty(); }
  /// Whether `line` does not belong to the pending entry, which is therefore complete.
  [[nodiscard]] bool ends_entry(std::string_view line) const;
  /// Runs the pending entry without waiting for more lines.
  [[nodiscard]] std::optional<Failure> finish() { return run_entry(true); }
  /// Drops the pending entry without running it.
  void discard_entry();

  /// Calls an entry reference such as "label^routine".
  [[nodiscard]] std::optional<Failure> call(std::string_view entry_ref,
                                            const std::vector<std::string>& arguments);
  /// Adds a routine with the given source, bypassing the loader, and calls it from the top.
  [[nodiscard]] std::optional<Failure> call(const std::string& name, std::string source,
                                            const std::vector<std::string>& arguments);

  /// Causes routines to be loaded again on their next use, since they may have been edited.
  void clear_routine_cache() { machine_.routines.clear_cache(); }
  [[nodiscard]] bool halted() const { return halted_; }
  /// Whether entries have defined labels but no entry has run any commands.
  [[nodiscard]] bool only_defined() const { return defined_ && !ran_; }

 private:
  [[nodiscard]] bool opens_awaited_brace(std::string_view line) const;
  /// Parses and runs the pending entry. Unless `last` is set, an incomplete one stays pending.
  std::optional<Failure> run_entry(bool last);
  /// Calls `run`, converts any M error into a Failure, and unwinds the M stack.
  template <class Run>
  std::optional<Failure> run_guarded(Run run);

  Machine machine_;
  std::vector<char> emergency_memory_;  // Freed on std::bad_alloc, to make room for the report.
  std::string entry_;                   // The text of the pending entry.
  std::size_t first_number_ = 0;        // The line number of its first line.
  BraceTracker braces_;
  Awaits awaits_ = Awaits::nothing;
  // Whether only blank lines and comments have followed the pending entry's first line.
  bool only_first_line_ = false;
  // Set if the previous entry ended in a braced IF: whether one of its branches ran.
  std::optional<bool> branch_taken_;
  // The latest unindented line, if it failed to parse and may be a label or a directive. The lines
  // indented under it are rejected.
  std::string failed_header_;
  bool halted_ = false;
  bool defined_ = false;
  bool ran_ = false;
};

}  // namespace caret::m
