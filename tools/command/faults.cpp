#include "command/faults.hpp"

#include <unistd.h>

#include <array>
#include <caret/caret.hpp>
#include <csignal>
#include <cstdlib>
#include <vector>

#include "command/sources/import.hpp"
#include "command/sources/location.hpp"

namespace caret::cli {
namespace {

constexpr std::string_view fault_variable = "CARET_FAULT";

char** own_arguments = nullptr;

void start_afresh(int signal, siginfo_t* info, void* /*context*/) {
  // A signal that another process has sent is its own explanation.
  if (info->si_code > 0 || info->si_pid == getpid()) {
    auto setting = std::to_array("CARET_FAULT=00");
    setting[12] = static_cast<char>('0' + signal / 10);
    setting[13] = static_cast<char>('0' + signal % 10);
    const std::array<char*, 2> environment{setting.data(), nullptr};
    execve("/proc/self/exe", own_arguments, environment.data());
  }
  static_cast<void>(raise(signal));
}

}  // namespace

void catch_faults(char** argv) {
  if (std::getenv(fault_variable.data()) != nullptr) return;
  own_arguments = argv;
  for (const int signal : {SIGSEGV, SIGBUS, SIGABRT}) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    if (action.sa_handler != SIG_DFL) continue;  // A sanitizer has more to say.
    action.sa_sigaction = start_afresh;
    action.sa_flags = static_cast<int>(SA_SIGINFO | SA_RESETHAND | SA_NODEFER);
    sigaction(signal, &action, nullptr);
  }
}

std::optional<std::string> damage_behind_fault(std::span<const std::string> words) {
  const char* const signal = std::getenv(fault_variable.data());
  if (signal == nullptr) return std::nullopt;
  for (const std::string& word : words) {
    // One that was cut to nothing no longer looks like a database, but has its lock file.
    if (!is_database_file(word) && is_missing_file(word + "-lock")) continue;
    const std::vector<std::string> problems = Database::check(word).problems;
    if (!problems.empty()) return shown_location(word) + " is damaged: " + problems.front();
  }
  static_cast<void>(raise(static_cast<int>(std::strtol(signal, nullptr, 10))));
  std::abort();
}

}  // namespace caret::cli
