// A small HTTP server that listens on the loopback address and serves one request per connection.
//
// Debian 12's cpp-httplib cannot replace it. That limits a URL to 8 KiB, which a reference can
// exceed, and does not tell a handler that its client has gone, which is how a query is cancelled.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <thread>
#include <vector>

namespace caret::browse {

struct Request {
  std::string method;
  /// From an absolute target, or else the Host header. Absent unless there is exactly one header.
  std::optional<std::string> host;
  std::string path;
  std::map<std::string, std::string, std::less<>> query;
  /// Returns whether the client has disconnected or the server is stopping.
  std::function<bool()> abandoned;

  /// Returns a query parameter, or "" if it is absent.
  [[nodiscard]] std::string operator[](std::string_view name) const;
};

struct Response {
  unsigned status = 200;
  std::string type;
  std::string body;
  std::vector<std::pair<std::string, std::string>> headers{};
};

class Server {
 public:
  using Handler = std::function<Response(const Request&)>;

  /// Starts listening. If `port` is 0, the system chooses a free port.
  explicit Server(std::uint16_t port);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  /// Stops the server, and waits for running handlers to return.
  ~Server();

  [[nodiscard]] std::uint16_t port() const { return port_; }
  /// Starts the worker threads, which call `handler` concurrently, and returns.
  void start(Handler handler);

 private:
  class Socket {
   public:
    explicit Socket(int descriptor) : descriptor_{descriptor} {}
    Socket(const Socket&) = delete;
    Socket& operator=(const Socket&) = delete;
    ~Socket();
    [[nodiscard]] int get() const { return descriptor_; }

   private:
    int descriptor_;
  };
  void serve_connection(const Socket& client) const;

  Socket listener_;
  std::uint16_t port_ = 0;
  Handler handler_;
  std::atomic<bool> stopping_{false};
  std::vector<std::jthread> workers_;
};

}  // namespace caret::browse
