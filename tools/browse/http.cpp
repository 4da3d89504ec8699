#include "browse/http.hpp"

#include <fmt/chrono.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <utility>  // Boost 1.74 needs it first.
//
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/status.hpp>
#include <caret/error.hpp>
#include <charconv>
#include <chrono>

#include "base/ascii.hpp"
#include "terminal/output.hpp"

namespace caret::browse {
namespace {

namespace http = boost::beast::http;
using namespace std::chrono_literals;

constexpr int worker_count = 16;
/// Beast cannot store a header field much longer than this. The longest reference, URL-encoded,
/// takes about a third of it.
constexpr std::uint32_t max_header_bytes = 65'000;

/// Reads from or writes to a socket until a deadline passes or the server stops.
class TimedSocket {
 public:
  TimedSocket(int socket, std::chrono::seconds timeout, const std::atomic<bool>& stopping)
      : socket_{socket},
        deadline_{std::chrono::steady_clock::now() + timeout},
        stopping_{stopping} {}

  /// Appends the next bytes. Returns false at the end of the stream, on an error or on a timeout.
  bool receive(std::string& into) const {
    std::array<char, 8192> block{};
    const ssize_t size = wait_for(POLLIN) ? recv(socket_, block.data(), block.size(), 0) : 0;
    if (size > 0) into.append(block.data(), static_cast<std::size_t>(size));
    return size > 0;
  }

  void send(std::string_view bytes) const {
    while (!bytes.empty() && wait_for(POLLOUT)) {
      const ssize_t size = ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
      if (size <= 0) return;
      bytes.remove_prefix(static_cast<std::size_t>(size));
    }
  }

 private:
  [[nodiscard]] bool wait_for(short event) const {
    constexpr int stop_check_interval_ms = 100;
    pollfd ready{socket_, event, 0};
    while (!stopping_ && std::chrono::steady_clock::now() < deadline_) {
      if (poll(&ready, 1, stop_check_interval_ms) > 0) return true;
    }
    return false;
  }

  int socket_;
  std::chrono::steady_clock::time_point deadline_;
  const std::atomic<bool>& stopping_;
};

std::string url_decoded(std::string_view text) {
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const char* const digits = text.data() + i + 1;
    const bool escape = text[i] == '%' && i + 2 < text.size() &&
                        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    if (escape) {
      bytes += static_cast<char>(byte);
      i += 2;
    } else {
      bytes += text[i] == '+' ? ' ' : text[i];
    }
  }
  return bytes;
}

Request request_from(const http::request<http::empty_body>& message) {
  std::string target{message.target()};
  std::string host{message[http::field::host]};
  if (constexpr std::string_view scheme = "http://";
      equals_ignoring_case(target.substr(0, scheme.size()), scheme)) {
    const std::size_t path_start =
        std::min(target.find_first_of("/?", scheme.size()), target.size());
    host = target.substr(scheme.size(), path_start - scheme.size());
    target.erase(0, path_start);
    if (!target.starts_with('/')) target.insert(0, 1, '/');
  }
  const std::size_t query_start = std::min(target.find('?'), target.size());
  Request request{
      .method = std::string{message.method_string()},
      .host = message.count(http::field::host) == 1 ? std::optional{host} : std::nullopt,
      .path = target.substr(0, query_start),
      .query = {},
      .abandoned = {}};
  // In each iteration, `rest` starts with the ? or & before a name=value pair.
  for (std::string_view rest = std::string_view{target}.substr(query_start); !rest.empty();) {
    const std::string_view pair = rest.substr(1, rest.find('&', 1) - 1);
    const std::string_view name = pair.substr(0, pair.find('='));
    request.query.emplace(name, url_decoded(pair.substr(std::min(name.size() + 1, pair.size()))));
    rest.remove_prefix(pair.size() + 1);
  }
  return request;
}

std::string header_of(const Response& response) {
  // Without the L option, fmt uses the English names that HTTP requires.
  std::string header = fmt::format(
      "HTTP/1.1 {} {}\r\nDate: {:%a, %d %b %Y %H:%M:%S} GMT\r\nConnection: close\r\n"
      "Content-Type: {}\r\nContent-Length: {}\r\n",
      response.status, std::string{http::obsolete_reason(http::int_to_status(response.status))},
      fmt::gmtime(std::time(nullptr)), response.type, response.body.size());
  for (const auto& [name, value] : response.headers)
    header.append(name).append(": ").append(value) += "\r\n";
  return header + "\r\n";
}

}  // namespace

std::string Request::operator[](std::string_view name) const {
  const auto found = query.find(name);
  return found != query.end() ? found->second : "";
}

Server::Socket::~Socket() {
  if (descriptor_ >= 0) close(descriptor_);
}

Server::Server(std::uint16_t port) : listener_{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)} {
  sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  const int on = 1;
  // Browsers open connections in advance. Deferring accept() until data arrives keeps an idle
  // connection from occupying a worker.
  const int idle_seconds = 300;
  setsockopt(listener_.get(), IPPROTO_TCP, TCP_DEFER_ACCEPT, &idle_seconds, sizeof idle_seconds);
  if (setsockopt(listener_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
      bind(listener_.get(), generic, size) != 0 || listen(listener_.get(), SOMAXCONN) != 0 ||
      getsockname(listener_.get(), generic, &size) != 0) {
    const int cause = errno;
    const std::string what = "port " + std::to_string(port);
    if (cause == EADDRINUSE)
      throw Error{Errc::busy, what + " is in use: give another --port, or none"};
    cli::throw_system_error(cause, "cannot listen on " + what);
  }
  port_ = ntohs(address.sin_port);
}

Server::~Server() {
  stopping_ = true;
  shutdown(listener_.get(), SHUT_RDWR);
}

void Server::start(Handler handler) {
  handler_ = std::move(handler);
  for (int i = 0; i < worker_count; ++i) {
    workers_.emplace_back([this] {
      while (!stopping_) {
        const Socket client{accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)};
        if (client.get() >= 0) {
          serve_connection(client);
        } else {
          std::this_thread::sleep_for(10ms);
        }
      }
    });
  }
}

void Server::serve_connection(const Socket& client) const try {
  // Beast's header limit counts only the bytes that it has not yet parsed, so read the whole header
  // first and parse it in one call.
  std::string header;
  const TimedSocket reading{client.get(), 5s, stopping_};
  while (header.size() < max_header_bytes && header.find("\r\n\r\n") == std::string::npos) {
    if (!reading.receive(header)) return;
  }
  http::request_parser<http::empty_body> parser;
  parser.header_limit(max_header_bytes);
  boost::system::error_code parse_error;
  parser.put(
      boost::asio::buffer(header.data(), std::min<std::size_t>(header.size(), max_header_bytes)),
      parse_error);
  // A request that cannot be parsed gets an empty method, which the handler rejects.
  Request request = parser.is_header_done() ? request_from(parser.get()) : Request{};
  request.abandoned = [&] {
    pollfd hangup{client.get(), POLLRDHUP, 0};
    return stopping_ || poll(&hangup, 1, 0) > 0;
  };
  const Response response = handler_(request);
  const TimedSocket writing{client.get(), 30s, stopping_};
  writing.send(header_of(response));
  if (request.method != "HEAD") writing.send(response.body);
  // Closing a socket with unread input resets the connection, which could discard the response. So
  // drain the input first.
  shutdown(client.get(), SHUT_WR);
  const TimedSocket draining{client.get(), 1s, stopping_};
  for (std::string unread; !parser.is_done() && draining.receive(unread);) unread.clear();
} catch (const std::exception&) {
  // After a failure such as running out of memory, the client just sees the connection close.
}

}  // namespace caret::browse
