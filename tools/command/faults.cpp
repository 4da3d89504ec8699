#include "command/faults.hpp"

#include <unistd.h>

#include <array>
#include <caret/caret.hpp>
#include <csignal>
#include <cstdlib>
#include <vector>

#include "base/remedy.hpp"
#include "command/sources/location.hpp"

namespace caret::cli {
namespace {

constexpr std::string_view fault_variable = "CARET_FAULT";

constexpr std::string_view removal_variable = "CARET_FAULT_REMOVES";

// The signal handler cannot allocate, so its arguments for execve() are prepared in advance.
char** saved_argv = nullptr;
char* removal_entry = nullptr;

bool is_fault(int signal) { return signal == SIGSEGV || signal == SIGBUS || signal == SIGABRT; }

void reexec_on_signal(int signal, siginfo_t* info, void* /*context*/) {
  // A fault signal that another process sent with kill() needs no diagnosis.
  if (!is_fault(signal) || info->si_code > 0 || info->si_pid == getpid()) {
    auto fault_entry = std::to_array("CARET_FAULT=00");
    const std::size_t digits_at = fault_variable.size() + 1;
    fault_entry[digits_at] = static_cast<char>('0' + signal / 10);
    fault_entry[digits_at + 1] = static_cast<char>('0' + signal % 10);
    const std::array<char*, 3> environment{fault_entry.data(), removal_entry, nullptr};
    execve("/proc/self/exe", saved_argv, environment.data());
  }
  static_cast<void>(raise(signal));
}

/// Returns whether it installed the handler. It leaves a signal alone if it is ignored or already
/// handled, as by a sanitizer, whose report is more useful.
bool install_handler(int signal) {
  struct sigaction action {};
  sigaction(signal, nullptr, &action);
  if (action.sa_handler != SIG_DFL) return false;
  action.sa_sigaction = reexec_on_signal;
  action.sa_flags = static_cast<int>(SA_SIGINFO | SA_RESETHAND | SA_NODEFER);
  return sigaction(signal, &action, nullptr) == 0;
}

}  // namespace

void install_fault_handlers(char** argv) {
  if (std::getenv(fault_variable.data()) != nullptr) return;
  saved_argv = argv;
  for (const int signal : {SIGSEGV, SIGBUS, SIGABRT}) install_handler(signal);
}

RemovalOnSignal::RemovalOnSignal(const std::string& location)
    : environment_entry_{std::string{removal_variable} + '=' + location} {
  removal_entry = environment_entry_.data();
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (install_handler(signal)) caught_.push_back(signal);
  }
}

RemovalOnSignal::~RemovalOnSignal() {
  for (const int signal : caught_) static_cast<void>(std::signal(signal, SIG_DFL));
  removal_entry = nullptr;
}

void diagnose_fault(std::span<const std::string> words) {
  const char* const number = std::getenv(fault_variable.data());
  if (number == nullptr) return;
  const auto signal = static_cast<int>(std::strtol(number, nullptr, 10));
  if (const char* const new_database = std::getenv(removal_variable.data()))
    remove_if_unused(new_database);
  if (!is_fault(signal)) words = {};
  for (const std::string& word : words) {
    // A database that was truncated to zero bytes has no header, but still has its lock file.
    if (!is_database_file(word) && is_missing_file(word + "-lock")) continue;
    const auto [report, remedy] = Database::diagnose(word);
    if (report.problems.empty()) continue;
    throw RemediableError{
        Errc::damaged, display_location(word) + " is damaged: " + report.problems.front(), remedy};
  }
  // The handler's signal mask survives execve(), and ThreadSanitizer's handlers block everything.
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  static_cast<void>(raise(signal));
  std::abort();
}

}  // namespace caret::cli
