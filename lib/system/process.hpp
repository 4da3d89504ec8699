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

/// Starts a thread that blocks every signal except SIGSEGV and SIGBUS, so that the program's
/// signals go to its own threads. Throws Errc::store if the thread cannot be created.
std::thread start_background_thread(std::function<void()> body);

/// Waits on a futex while `number`, which may be in shared memory, equals `value`. Returns after
/// wake_all() or `timeout`, or spuriously. Only the low 32 bits are compared.
void sleep_while(const std::atomic<std::uint64_t>& number, std::uint64_t value,
                 std::chrono::nanoseconds timeout) noexcept;
void wake_all(const std::atomic<std::uint64_t>& number) noexcept;

/// Returns the name of this process's effective user, or the numeric ID if the user has no name.
std::string user_name();
std::string program_name();

/// Returns whether `process` is stopped by a signal or a debugger, or false if that is unknown.
bool is_stopped(std::int64_t process);
/// Returns the ID of the process that `thread` belongs to, or 0 if it is unknown.
std::int64_t process_of(std::int64_t thread);
/// Returns the ID of the process that holds an exclusive flock(2) on this inode, or 0 if none is
/// found.
std::int64_t holder_of_file_lock(std::uint64_t inode);

/// Returns the maximum file size that `ulimit -f` allows this process.
std::uint64_t file_size_limit() noexcept;

/// Blocks SIGXFSZ in this thread for the object's lifetime, so that a write beyond
/// file_size_limit() fails with EFBIG instead of killing the process.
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
