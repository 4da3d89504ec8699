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

char** own_arguments = nullptr;
char* removal_setting = nullptr;

bool is_fault(int signal) { return signal == SIGSEGV || signal == SIGBUS || signal == SIGABRT; }

void start_afresh(int signal, siginfo_t* info, void* /*context*/) {
  // A fault that another process has sent is its own explanation.
  if (!is_fault(signal) || info->si_code > 0 || info->si_pid == getpid()) {
    auto setting = std::to_array("CARET_FAULT=00");
    setting[12] = static_cast<char>('0' + signal / 10);
    setting[13] = static_cast<char>('0' + signal % 10);
    const std::array<char*, 3> environment{setting.data(), removal_setting, nullptr};
    execve("/proc/self/exe", own_arguments, environment.data());
  }
  static_cast<void>(raise(signal));
}

/// Not one that is ignored, or that a sanitizer has more to say about.
bool take_over(int signal) {
  struct sigaction action {};
  sigaction(signal, nullptr, &action);
  if (action.sa_handler != SIG_DFL) return false;
  action.sa_sigaction = start_afresh;
  action.sa_flags = static_cast<int>(SA_SIGINFO | SA_RESETHAND | SA_NODEFER);
  return sigaction(signal, &action, nullptr) == 0;
}

}  // namespace

void catch_faults(char** argv) {
  if (std::getenv(fault_variable.data()) != nullptr) return;
  own_arguments = argv;
  for (const int signal : {SIGSEGV, SIGBUS, SIGABRT}) take_over(signal);
}

RemovalOnSignal::RemovalOnSignal(const std::string& location)
    : setting_{std::string{removal_variable} + '=' + location} {
  removal_setting = setting_.data();
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (take_over(signal)) caught_.push_back(signal);
  }
}

RemovalOnSignal::~RemovalOnSignal() {
  for (const int signal : caught_) static_cast<void>(std::signal(signal, SIG_DFL));
  removal_setting = nullptr;
}

void report_damage_behind_fault(std::span<const std::string> words) {
  const char* const number = std::getenv(fault_variable.data());
  if (number == nullptr) return;
  const auto signal = static_cast<int>(std::strtol(number, nullptr, 10));
  if (const char* const made = std::getenv(removal_variable.data())) remove_if_unused(made);
  if (!is_fault(signal)) words = {};
  for (const std::string& word : words) {
    // One that was cut to nothing no longer looks like a database, but has its lock file.
    if (!is_database_file(word) && is_missing_file(word + "-lock")) continue;
    const auto [report, remedy] = Database::diagnose(word);
    if (report.problems.empty()) continue;
    throw RemediableError{Errc::damaged,
                          shown_location(word) + " is damaged: " + report.problems.front(), remedy};
  }
  // The handler's signal mask survives execve(), and ThreadSanitizer's handlers block everything.
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  static_cast<void>(raise(signal));
  std::abort();
}

}  // namespace caret::cli
