#include "system/process.hpp"

#include <linux/futex.h>
#include <pwd.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <caret/error.hpp>
#include <cerrno>
#include <fstream>
#include <sstream>
#include <string>
#include <system_error>

namespace caret::os {
namespace {

/// Returns the first word after the label `name` in /proc/ID/status, or "" if there is none.
std::string status_field(std::int64_t id, std::string_view name) {
  std::ifstream status{"/proc/" + std::to_string(id) + "/status"};
  std::string word;
  for (std::string rest; status >> word && word != name;) std::getline(status, rest);
  return status >> word ? word : "";
}

/// Returns the address of the low 32 bits of `number`, because a futex is a 32-bit word.
const char* low_half(const std::atomic<std::uint64_t>& number) noexcept {
  return reinterpret_cast<const char*>(&number) + (std::endian::native == std::endian::big ? 4 : 0);
}

}  // namespace

void sleep_while(const std::atomic<std::uint64_t>& number, std::uint64_t value,
                 std::chrono::nanoseconds timeout) noexcept {
  const timespec pause{timeout.count() / std::nano::den, timeout.count() % std::nano::den};
  syscall(SYS_futex, low_half(number), FUTEX_WAIT, static_cast<std::uint32_t>(value), &pause,
          nullptr, 0);
}

void wake_all(const std::atomic<std::uint64_t>& number) noexcept {
  syscall(SYS_futex, low_half(number), FUTEX_WAKE, INT32_MAX, nullptr, nullptr, 0);
}

std::string user_name() {
  // The name is cached, because looking it up may query a directory server.
  thread_local std::pair<uid_t, std::string> cached;
  if (const uid_t user = geteuid(); cached.second.empty() || cached.first != user) {
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 16384> buffer{};
    getpwuid_r(user, &entry, buffer.data(), buffer.size(), &found);
    cached = {user, found != nullptr ? found->pw_name : std::to_string(user)};
  }
  return cached.second;
}

std::string program_name() {
  constexpr std::size_t max_size = 255;
  return std::string{program_invocation_short_name}.substr(0, max_size);
}

std::thread start_background_thread(std::function<void()> body) try {
  // The new thread inherits this thread's signal mask, so change that until the thread exists.
  struct Mask {
    Mask() {
      sigset_t all;
      sigfillset(&all);
      // If these were blocked, a bad memory access would bypass the program's handler.
      for (const int fault : {SIGSEGV, SIGBUS}) sigdelset(&all, fault);
      pthread_sigmask(SIG_BLOCK, &all, &old);
    }
    ~Mask() { pthread_sigmask(SIG_SETMASK, &old, nullptr); }
    sigset_t old{};
  };
  const Mask mask;
  return std::thread{std::move(body)};
} catch (const std::system_error&) {
  throw Error{Errc::store, "a thread could not be started (see ulimit -u and ulimit -v)"};
}

bool is_stopped(std::int64_t process) {
  const std::string state = status_field(process, "State:");
  return state == "T" || state == "t";
}

std::int64_t process_of(std::int64_t thread) {
  // The leading zero makes a missing field parse as 0.
  return std::stoll('0' + status_field(thread, "Tgid:"));
}

/// A line of /proc/locks looks like "1: FLOCK  ADVISORY  WRITE 734 fe:00:1834 0 EOF". Only the
/// inode is compared, because the device is not always the one that stat(2) reports.
std::int64_t holder_of_file_lock(std::uint64_t inode) {
  std::ifstream locks{"/proc/locks"};
  for (std::string line; std::getline(locks, line);) {
    std::string ignored;
    std::string kind;
    std::string mode;
    std::int64_t process = 0;
    std::string file;
    std::istringstream{line} >> ignored >> kind >> ignored >> mode >> process >> file;
    if (kind == "FLOCK" && mode == "WRITE" && file.ends_with(':' + std::to_string(inode))) {
      return process;
    }
  }
  return 0;
}

std::uint64_t file_size_limit() noexcept {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_FSIZE, &limit);
  return limit.rlim_cur;
}

SizeSignalBlock::SizeSignalBlock() noexcept {
  sigemptyset(&signal_);
  sigaddset(&signal_, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &signal_, &old_);
}

SizeSignalBlock::~SizeSignalBlock() {
  if (sigismember(&old_, SIGXFSZ) != 0) return;
  const timespec no_wait{};
  sigtimedwait(&signal_, nullptr, &no_wait);  // Discards the signal if it is pending.
  pthread_sigmask(SIG_UNBLOCK, &signal_, nullptr);
}

}  // namespace caret::os
