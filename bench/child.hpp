// Child processes, for the benchmark and the tests.
#pragma once

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

namespace caret::child {

struct Command {
  std::vector<std::string> words;  ///< The first is looked for on PATH.
  std::filesystem::path folder{};  ///< Where it runs, if not here.
  std::map<std::string, std::string> environment{};
  // Files for its standard streams, which are otherwise ours.
  std::string output{};
  std::string errors{};
  std::string input{};
};

/// A Command made ready to run. All its memory is taken beforehand, since the child of a process
/// with threads cannot safely take any.
class Program {
 public:
  explicit Program(Command command) : command_{std::move(command)} {
    for (const auto& [name, value] : command_.environment) {
      settings_.emplace_back(name).append("=").append(value);
    }
    for (char** inherited = environ; *inherited != nullptr; ++inherited) {
      const std::string setting = *inherited;
      if (command_.environment.contains(setting.substr(0, setting.find('=')))) continue;
      settings_.push_back(setting);
    }
    arguments_ = pointers_to(command_.words);
    environment_ = pointers_to(settings_);
  }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() = default;

  /// Replaces the calling process, or else says why not and ends it with status 127.
  [[noreturn]] void become() const noexcept {
    constexpr int anew = O_WRONLY | O_CREAT | O_TRUNC | O_APPEND;
    if ((command_.folder.empty() || chdir(command_.folder.c_str()) == 0) &&
        redirect(STDIN_FILENO, command_.input, O_RDONLY) &&
        redirect(STDOUT_FILENO, command_.output, anew) &&
        redirect(STDERR_FILENO, command_.errors, anew)) {
      execvpe(arguments_.front(), arguments_.data(), environment_.data());
    }
    std::perror(arguments_.front());
    _exit(127);
  }

 private:
  static std::vector<char*> pointers_to(std::vector<std::string>& words) {
    std::vector<char*> pointers(words.size() + 1);
    std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
    return pointers;
  }
  static bool redirect(int stream, const std::string& file, int flags) noexcept {
    return file.empty() || dup2(open(file.c_str(), flags | O_CLOEXEC, 0600), stream) >= 0;
  }

  Command command_;
  std::vector<std::string> settings_;
  std::vector<char*> arguments_;
  std::vector<char*> environment_;
};

/// Forks a process that exits with what `body` returns, and destroys none of its parent's objects.
inline pid_t start(const std::function<int()>& body) {
  static_cast<void>(std::fflush(nullptr));
  const pid_t id = fork();
  if (id < 0) throw std::system_error{errno, std::generic_category(), "fork"};
  if (id > 0) return id;
  const int status = body();
  static_cast<void>(std::fflush(nullptr));
  _exit(status);
}

inline pid_t start(Command command) {
  const Program program{std::move(command)};
  return start([&]() -> int { program.become(); });
}

inline constexpr int signalled = 128;

/// Waits for its end. Returns the exit status, or `signalled` plus the signal.
inline int finish(pid_t id, rusage* usage = nullptr) {
  int status = 0;
  while (wait4(id, &status, 0, usage) < 0) {
    if (errno != EINTR) return -1;
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : signalled + WTERMSIG(status);
}

}  // namespace caret::child
