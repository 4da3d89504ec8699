#include "drivers/browsing.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <random>

namespace caret::bench {
namespace {

std::string fetch(std::uint16_t port, const std::string& target) {
  const std::string request = "GET " + target + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n";
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  const int client = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  std::string answer;
  if (connect(client, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
      send(client, request.data(), request.size(), MSG_NOSIGNAL) > 0) {
    std::array<char, 16384> block{};
    for (ssize_t size = 0; (size = recv(client, block.data(), block.size(), 0)) > 0;) {
      answer.append(block.data(), static_cast<std::size_t>(size));
    }
  }
  close(client);
  return answer;
}

}  // namespace

void work_on_pages(const Job& job, const std::string& program) {
  constexpr std::int64_t page = 100;
  constexpr std::int64_t first = 1'000'000'000;  // So that both sides' subscripts are as long.
  const std::int64_t siblings = std::max<std::int64_t>(
      job.task == Task::page_among_many ? 10 * job.data.grid.nodes() : 0, 1000);
  Context m{Database::open(caret_file(job.store))};
  m.transaction([&, b = global("b"), value = Grid::value(0)] {
    for (std::int64_t k = 0; k < siblings; ++k) m.set(b(first + k), value);
  });

  Process server{[&] { become({{program, "browse", caret_file(job.store), "--no-open"}}); }};
  server.expect("http://127.0.0.1:");
  const std::string url = server.line();
  const auto port = static_cast<std::uint16_t>(std::stoi(url));
  const std::string start = "/api/children" + url.substr(url.find('?')) + "&ref=^b&after=";
  std::mt19937_64 random{1};
  std::uniform_int_distribution<std::int64_t> any{first, first + siblings - page - 1};
  timed([&] {
    for (std::int64_t k = 0; k < job.count(); ++k) {
      const std::int64_t after = any(random);
      const std::string answer = fetch(port, fmt::format("{}^b({})", start, after));
      const auto has = [&](std::int64_t n) {
        return answer.find(fmt::format("^b({})", after + n)) != std::string::npos;
      };
      if (!has(1) || !has(page) || has(page + 1)) throw std::runtime_error{"wrong page: " + answer};
    }
    return Tally{job.count()};
  });
}

}  // namespace caret::bench
