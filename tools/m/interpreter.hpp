#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"

namespace caret::m {

/// Runs M as one process. Only a failure of the output is thrown.
///
/// Lines are gathered into *entries*: a line, or several that braces, dots or a label hold
/// together. Nothing of an entry runs unless all of it parses.
class Interpreter {
 public:
  /// Without an `interrupt`, nothing can stop what runs.
  Interpreter(Context& context, Device& device, RoutineLoader loader = {},
              const Interrupt* interrupt = nullptr)
      : machine_{context, device, std::move(loader), interrupt} {}

  /// Takes a line, and runs the entry if that is whole now. First call finish() if ends_entry().
  [[nodiscard]] std::optional<Failure> add_line(std::string_view line, std::size_t number);
  /// Whether an entry has begun and has not been run.
  [[nodiscard]] bool has_pending_entry() const { return !entry_.empty(); }
  /// Whether it is `line` that shows the entry to be whole, by not belonging to it.
  [[nodiscard]] bool ends_entry(std::string_view line) const;
  /// Runs what has been gathered, as no more of it will come.
  [[nodiscard]] std::optional<Failure> finish() { return run_entry(true); }
  /// Drops it.
  void discard_entry();

  /// Calls `label^routine`, whose text `entry` is.
  [[nodiscard]] std::optional<Failure> call(std::string_view entry,
                                            const std::vector<std::string>& arguments);
  /// Calls a routine that the library need not have, from its top.
  [[nodiscard]] std::optional<Failure> call(const std::string& name, std::string source,
                                            const std::vector<std::string>& arguments);

  /// Has routines read again, for they may have been edited.
  void clear_routine_cache() { machine_.routines.clear_cache(); }
  [[nodiscard]] bool halted() const { return halted_; }
  /// Whether entries have defined labels, and none has run.
  [[nodiscard]] bool only_defined() const { return defined_ && !ran_; }

 private:
  [[nodiscard]] bool opens_awaited_brace(std::string_view line) const;
  std::optional<Failure> run_entry(bool last);
  template <class Run>
  std::optional<Failure> run_guarded(Run run);

  Machine machine_;
  std::vector<char> emergency_memory_;  // Memory with which to report that there is no more.
  std::string entry_;
  std::size_t first_number_ = 0;
  BraceTracker braces_;
  Awaits awaits_ = Awaits::nothing;
  bool only_first_line_ = false;      // Whether an entry's first line has had nothing after it yet.
  std::optional<bool> branch_taken_;  // If the last entry ended in a braced IF.
  std::string failed_header_;  // The last line in the first column, if it failed and is no command.
  bool halted_ = false;
  bool defined_ = false;
  bool ran_ = false;
};

}  // namespace caret::m
