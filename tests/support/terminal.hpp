#pragma once

#include <poll.h>
#include <pty.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "support/support.hpp"

namespace caret::test {

/// The command of this build, on a terminal of its own.
class Terminal {
 public:
  explicit Terminal(const std::vector<std::string>& arguments, const std::string& history = "") {
    std::vector<const char*> words{"caret"};
    for (const std::string& argument : arguments) words.push_back(argument.c_str());
    words.push_back(nullptr);
    const std::string setting = "CARET_HISTORY=" + history;
    const char* leaks = "LSAN_OPTIONS=suppressions=" CARET_SOURCE_DIR "/tests/shell/leaks.supp";
    const std::array<const char*, 4> environment{"TERM=vt100", setting.c_str(), leaks, nullptr};
    const winsize size{24, 80, 0, 0};
    child_ = forkpty(&master_, nullptr, nullptr, &size);
    if (child_ == 0) {
      static_cast<void>(signal(SIGINT, SIG_DFL));
      execve(CARET_BIN_DIR "/caret", const_cast<char**>(words.data()),
             const_cast<char**>(environment.data()));
      _exit(127);
    }
  }
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() {
    if (child_ > 0 && kill(child_, SIGKILL) == 0) waitpid(child_, nullptr, 0);
    close(master_);
  }

  /// Types the keys, then waits for the screen to show each text in turn.
  testing::AssertionResult answers(std::string_view keys,
                                   std::initializer_list<std::string_view> texts) {
    if (write(master_, keys.data(), keys.size()) < 0) return testing::AssertionFailure();
    for (const std::string_view text : texts) {
      while (screen_.find(text) == std::string::npos) {
        if (!watch()) return testing::AssertionFailure() << "no " << text << " in " << screen_;
      }
      screen_.erase(0, screen_.find(text) + text.size());
    }
    return testing::AssertionSuccess();
  }

  int status() {
    int status = 0;
    waitpid(std::exchange(child_, 0), &status, 0);
    return status;
  }

 private:
  bool watch() {
    pollfd ready{master_, POLLIN, 0};
    std::array<char, 4096> block{};
    const ssize_t count =
        poll(&ready, 1, 60'000) > 0 ? read(master_, block.data(), block.size()) : 0;
    if (count > 0) screen_.append(block.data(), static_cast<std::size_t>(count));
    return count > 0;
  }

  int master_ = -1;
  pid_t child_;
  std::string screen_;
};

}  // namespace caret::test
