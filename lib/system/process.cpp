#include "system/process.hpp"

#include <sys/resource.h>

#include <caret/error.hpp>
#include <fstream>
#include <sstream>
#include <string>
#include <system_error>

namespace caret::os {
namespace {

/// The first word of a line in /proc/ID/status, or "".
std::string status_field(std::int64_t id, std::string_view name) {
  std::ifstream status{"/proc/" + std::to_string(id) + "/status"};
  std::string word;
  for (std::string rest; status >> word && word != name;) std::getline(status, rest);
  return status >> word ? word : "";
}

}  // namespace

std::thread quiet_thread(std::function<void()> body) try {
  struct Mask {
    Mask() {
      sigset_t all;
      sigfillset(&all);
      // A fault that is blocked would pass by the program's handler.
      for (const int fault : {SIGSEGV, SIGBUS}) sigdelset(&all, fault);
      pthread_sigmask(SIG_BLOCK, &all, &old);
    }
    ~Mask() { pthread_sigmask(SIG_SETMASK, &old, nullptr); }
    sigset_t old{};
  } const mask;
  return std::thread{std::move(body)};
} catch (const std::system_error&) {
  throw Error{Errc::store, "a thread could not be started (see ulimit -u and ulimit -v)"};
}

bool is_stopped(std::int64_t process) {
  const std::string state = status_field(process, "State:");
  return state == "T" || state == "t";
}

std::int64_t process_of(std::int64_t thread) {
  return std::stoll('0' + status_field(thread, "Tgid:"));
}

/// The lines are like "1: FLOCK  ADVISORY  WRITE 734 fe:00:1834 0 EOF". Their device is not always
/// the one that stat(2) gives.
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
  const timespec at_once{};
  sigtimedwait(&signal_, nullptr, &at_once);
  pthread_sigmask(SIG_UNBLOCK, &signal_, nullptr);
}

}  // namespace caret::os
