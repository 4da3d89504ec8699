// A few kinds of damage can still end a process by a signal: in pages that only LMDB reads, or by a
// file being cut short while it is mapped. A handler can do next to nothing safely, so it starts
// the command afresh, to find out whether damage was the cause.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace caret::cli {

/// `argv` must last.
void install_fault_handlers(char** argv);

/// Takes the arguments that a run has ended with. If that was a fault, returns what is wrong with
/// the first damaged database that they name; if none is, the signal ends this process after all.
[[nodiscard]] std::optional<std::string> diagnose_fault(std::span<const std::string> words);

/// While it lives, a signal that asks the command to end first has this database removed, if it is
/// empty. That too takes a fresh process, since this one is in the middle of writing it.
class RemovalOnSignal {
 public:
  explicit RemovalOnSignal(const std::string& location);
  RemovalOnSignal(const RemovalOnSignal&) = delete;
  RemovalOnSignal& operator=(const RemovalOnSignal&) = delete;
  ~RemovalOnSignal();

 private:
  std::string environment_entry_;
  std::vector<int> caught_;
};

}  // namespace caret::cli
