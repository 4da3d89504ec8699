// Handling of fatal signals. Two kinds of damage can still crash a process: a corrupt page that
// only LMDB reads, and a file that is truncated while it is mapped. A signal handler can do almost
// nothing safely, so it re-executes the command, and the new program checks whether damage was the
// cause. The handler passes the signal number in an environment variable.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace caret::cli {

/// Installs handlers for SIGSEGV, SIGBUS and SIGABRT. `argv` must stay valid until the process
/// ends.
void install_fault_handlers(char** argv);

/// Does nothing unless a signal handler re-executed the command. After a crash, it checks the
/// databases that `words` name and throws Errc::damaged for the first that is damaged. If none is,
/// or if the signal was not a crash, it terminates the process with the original signal.
void diagnose_fault(std::span<const std::string> words);

/// While this object exists, SIGINT, SIGTERM and SIGHUP remove the database, if it is empty, before
/// they end the command. This also works by re-executing the command, because the signal may arrive
/// in the middle of a write.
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
