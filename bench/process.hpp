// Child processes. All work on databases happens in them, so that the parent stays small and each
// sample has its own peak memory.
#pragma once

#include <sys/types.h>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "child.hpp"

namespace caret::bench {

using child::Command;

/// Replaces the calling process.
[[noreturn]] inline void become(const Command& command) { child::Program{command}.become(); }

/// In bytes.
struct Memory {
  std::uint64_t resident = 0;  ///< The peak, with the pages of mapped files.
  std::uint64_t heap = 0;      ///< The most anonymous memory seen, looking every 10 ms.

  void raise_to(const Memory& other) {
    resident = std::max(resident, other.resident);
    heap = std::max(heap, other.heap);
  }
};

/// Runs `body` in a fork, with standard input, output and error tied to this object.
class Process {
 public:
  explicit Process(const std::function<void()>& body);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void send(std::string_view text) const;
  /// Takes `line` off its output. If anything else comes, throws that.
  void expect(std::string_view line);
  /// Takes the rest of a line off its output.
  std::string line();
  /// Waits for its end and returns the rest of its output, or throws that if it failed.
  std::string finish();
  [[nodiscard]] Memory memory() const { return memory_; }

 private:
  bool receive();

  pid_t id_ = 0;
  int socket_ = -1;
  std::string output_;
  Memory memory_;
};

/// Both return what was printed, or throw it on failure.
std::string in_child(const std::function<void()>& body);
std::string run(const Command& command, std::string_view input = {});

/// Thrown by the first wait after SIGINT, SIGTERM or SIGHUP, so that scratch files get removed.
struct Interrupted {};
void catch_interrupts();

}  // namespace caret::bench
