#pragma once

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <thread>

#include "support/postgres.hpp"

namespace caret::test {

/// A proxy between a server and its clients that can truncate a response without the server
/// noticing.
class Relay {
 public:
  explicit Relay(std::string server_folder) : server_folder_{std::move(server_folder)} {
    const int listener = add(socket_to(folder_.path(), bind));
    listen(listener, 8);
    thread_ = std::jthread{[this](const std::stop_token& stop) {
      while (!stop.stop_requested()) serve();
    }};
  }
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;
  ~Relay() {
    thread_ = {};
    for (const int socket : sockets_) close(socket);
  }

  [[nodiscard]] std::string url() const { return Postgres::url_of(folder_.path()); }
  /// Forwards `bytes` more bytes of responses, and then disconnects the client that would get more.
  /// This happens once.
  void cut_after(std::size_t bytes) { allowed_ = bytes; }
  [[nodiscard]] bool has_cut() const { return allowed_ == any; }

 private:
  static constexpr std::size_t any = SIZE_MAX;

  static int socket_to(const std::string& folder, decltype(&connect) join) {
    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    (folder + "/.s.PGSQL.5432").copy(&address.sun_path[0], sizeof address.sun_path - 1);
    const int made = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    EXPECT_EQ(join(made, reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
    return made;
  }
  int add(int socket) {
    watched_.push_back({.fd = socket, .events = POLLIN, .revents = 0});
    return sockets_.emplace_back(socket);
  }

  void serve() {
    poll(watched_.data(), watched_.size(), 10);
    for (std::size_t from = 1; from < watched_.size(); ++from) {
      if (watched_[from].revents != 0) pass_on(from);
    }
    if (watched_[0].revents == 0) return;
    add(accept4(sockets_[0], nullptr, nullptr, SOCK_CLOEXEC));
    add(socket_to(server_folder_, connect));
  }

  void pass_on(std::size_t from) {
    const bool is_answer = from % 2 == 0;
    const int to = sockets_[is_answer ? from - 1 : from + 1];
    std::array<char, 8192> bytes{};
    auto size = static_cast<std::size_t>(
        std::max<ssize_t>(read(sockets_[from], bytes.data(), bytes.size()), 0));
    const std::size_t allowed = is_answer ? allowed_.load() : any;
    const bool cuts = size > allowed;
    if (allowed != any) allowed_ = cuts ? any : allowed - size;
    send(to, bytes.data(), std::min(size, allowed), MSG_NOSIGNAL);
    if (cuts) shutdown(to, SHUT_RDWR);
    if (cuts || size == 0) watched_[from].fd = -1;
  }

  Scratch folder_;
  std::string server_folder_;
  // The listener, followed by pairs of a client socket and its server socket.
  std::vector<int> sockets_;
  std::vector<pollfd> watched_;
  std::atomic<std::size_t> allowed_ = any;
  std::jthread thread_;
};

}  // namespace caret::test
