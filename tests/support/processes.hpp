// Real processes for tests, and ways to keep in step with them.
#pragma once

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <functional>
#include <system_error>
#include <thread>

#include "bench/child.hpp"
#include "support/support.hpp"

namespace caret::test {

/// Waits for something that is due at once. The limit is only there to end a test that has failed.
[[nodiscard]] inline bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes{1};
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds{1});
  }
  return true;
}

[[noreturn]] inline void sleep_until_killed() {
  while (true) pause();
}

/// A T that this process shares with the children that it forks later.
template <class T>
class Shared {
 public:
  Shared() {
    void* memory =
        mmap(nullptr, sizeof(T), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::system_error{errno, std::generic_category()};
    value_ = new (memory) T{};
  }
  Shared(const Shared&) = delete;
  Shared& operator=(const Shared&) = delete;
  ~Shared() { munmap(value_, sizeof(T)); }

  T& operator*() const { return *value_; }
  T* operator->() const { return value_; }

 private:
  T* value_;
};

/// A number by which processes tell each other how far they have come.
class Stage {
 public:
  void advance() const { ++*reached_; }
  [[nodiscard]] int now() const { return *reached_; }
  void await(int stage) const {
    if (!eventually([&] { return now() >= stage; }))
      throw std::runtime_error{"stage " + std::to_string(stage) + " was never reached"};
  }

 private:
  Shared<std::atomic<int>> reached_;
};

/// A child process that runs `body`. An exception or a failed expectation there fails the test. It
/// is killed when this object is destroyed, or its parent dies.
class Forked {
 public:
  explicit Forked(const std::function<void()>& body)
      : id_{child::start([&] {
          prctl(PR_SET_PDEATHSIG, SIGKILL);
          try {
            body();
          } catch (const std::exception& error) {
            ADD_FAILURE() << "in a child process: " << error.what();
          }
          return testing::Test::HasFailure() ? 1 : 0;
        })} {}
  Forked(const Forked&) = delete;
  Forked& operator=(const Forked&) = delete;
  ~Forked() { kill(); }

  [[nodiscard]] pid_t id() const { return id_; }
  void join() { EXPECT_EQ(reap(), 0) << "a child process failed"; }
  void kill() {
    if (id_ == 0) return;
    ::kill(id_, SIGKILL);
    EXPECT_THAT(reap(), testing::AnyOf(0, child::signalled + SIGKILL)) << "a child process failed";
  }
  /// As Ctrl-Z or a debugger would.
  void stop() const {
    ::kill(id_, SIGSTOP);
    waitpid(id_, nullptr, WUNTRACED);
  }
  void resume() const { ::kill(id_, SIGCONT); }
  /// Returns 0, or 1 if it failed, or 128 plus a signal.
  int reap() { return child::finish(std::exchange(id_, 0)); }

 private:
  pid_t id_;
};

}  // namespace caret::test
