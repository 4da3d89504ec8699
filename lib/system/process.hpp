// Threads, signals and other processes.
#pragma once

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdint>
#include <functional>
#include <string>
#include <thread>

namespace caret::os {

/// Starts a thread that takes none of the program's signals. Errc::store if there can be no more.
std::thread quiet_thread(std::function<void()> body);

/// Sleeps, for at most so long, while a number that processes share has this value.
void sleep_while(const std::atomic<std::uint64_t>& number, std::uint64_t value,
                 std::chrono::nanoseconds timeout) noexcept;
void wake_all(const std::atomic<std::uint64_t>& number) noexcept;

/// Of this process. A user who has no name goes by number.
std::string user_name();
std::string program_name();

/// Whether a process is held by a signal or a debugger. False if there is no telling.
bool is_stopped(std::int64_t process);
/// The process that a thread belongs to, or 0.
std::int64_t process_of(std::int64_t thread);
/// The process that has an exclusive flock(2) on the file with this inode, or 0.
std::int64_t holder_of_file_lock(std::uint64_t inode);

/// The most that `ulimit -f` lets this process write to a file.
std::uint64_t file_size_limit() noexcept;

/// While it lives, a write of this thread's beyond that limit fails, and does not end the process.
class SizeSignalBlock {
 public:
  SizeSignalBlock() noexcept;
  SizeSignalBlock(const SizeSignalBlock&) = delete;
  SizeSignalBlock& operator=(const SizeSignalBlock&) = delete;
  ~SizeSignalBlock();

 private:
  sigset_t signal_{};
  sigset_t old_{};
};

}  // namespace caret::os
