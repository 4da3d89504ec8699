#include "process.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
#include <system_error>
#include <utility>

namespace caret::bench {
namespace {

constexpr std::array interrupts{SIGINT, SIGTERM, SIGHUP};
volatile std::sig_atomic_t interrupted = 0;

// Only once, so that the children that clean up can still run.
void throw_if_interrupted() {
  if (interrupted == 0) return;
  interrupted = 0;
  throw Interrupted{};
}

[[noreturn]] void throw_errno(const std::string& what) {
  throw std::system_error{errno, std::generic_category(), what};
}

int be_child(int socket, const std::function<void()>& body) try {
  for (const int signal : interrupts) std::signal(signal, SIG_DFL);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(socket, stream);
  body();
  return 0;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}

std::uint64_t anonymous_bytes(pid_t id) {
  std::ifstream status{fmt::format("/proc/{}/status", id)};
  std::uint64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "RssAnon:" && status >> kibibytes) break;
  }
  return kibibytes * 1024;
}

}  // namespace

Process::Process(const std::function<void()>& body) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) throw_errno("socket");
  socket_ = ends[0];
  id_ = child::start([&] {
    close(socket_);
    return be_child(ends[1], body);
  });
  close(ends[1]);
}

Process::~Process() {
  close(socket_);
  if (id_ == 0) return;
  kill(id_, SIGTERM);
  child::finish(id_);
}

// A child that has died shows in finish(), with its reason.
void Process::send(std::string_view text) const {
  ::send(socket_, text.data(), text.size(), MSG_NOSIGNAL);
}

void Process::expect(std::string_view line) {
  while (output_.size() < line.size() && receive()) continue;
  if (!output_.starts_with(line)) throw std::runtime_error{"unexpected output: " + finish()};
  output_.erase(0, line.size());
}

std::string Process::line() {
  while (output_.find('\n') == std::string::npos && receive()) continue;
  std::string text = output_.substr(0, output_.find('\n'));
  expect(text + '\n');
  return text;
}

std::string Process::finish() {
  shutdown(socket_, SHUT_WR);
  while (receive()) continue;
  rusage usage{};
  const int status = child::finish(std::exchange(id_, 0), &usage);
  throw_if_interrupted();
  memory_.resident = static_cast<std::uint64_t>(usage.ru_maxrss) * 1024;
  output_.erase(output_.find_last_not_of('\n') + 1);
  if (status > child::signalled)
    output_ += fmt::format(" (ended by signal {})", status - child::signalled);
  if (status != 0) throw std::runtime_error{output_};
  return output_;
}

bool Process::receive() {
  pollfd readable{socket_, POLLIN, 0};
  while (interrupted == 0 && poll(&readable, 1, 10) <= 0) {
    memory_.heap = std::max(memory_.heap, anonymous_bytes(id_));
  }
  throw_if_interrupted();
  std::array<char, 4096> bytes{};
  const ssize_t size = ::read(socket_, bytes.data(), bytes.size());
  if (size > 0) output_.append(bytes.data(), static_cast<std::size_t>(size));
  return size > 0;
}

std::string in_child(const std::function<void()>& body) { return Process{body}.finish(); }

std::string run(const Command& command, std::string_view input) {
  Process process{[&] { become(command); }};
  process.send(input);
  return process.finish();
}

void catch_interrupts() {
  for (const int signal : interrupts) std::signal(signal, [](int) { interrupted = 1; });
}

}  // namespace caret::bench
