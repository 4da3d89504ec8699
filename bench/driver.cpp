#include "driver.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cstdio>

namespace caret::bench {

std::int64_t Job::count() const {
  const std::int64_t nodes = data.grid.nodes();
  switch (task) {
    case Task::get:
      return std::min<std::int64_t>(nodes, 300'000);
    case Task::set_durable:
      return std::min<std::int64_t>(nodes / 10 + 1, 1000);
    case Task::sequence:
      return nodes / 5 + 1;
    default:
      return nodes;
  }
}

void timed(const std::function<Tally()>& work) {
  const auto now = [] {
    return std::chrono::system_clock::now().time_since_epoch() / std::chrono::microseconds{1};
  };
  std::puts("ready");
  std::fflush(stdout);
  std::getchar();
  const auto begin = now();
  const Tally tally = work();
  fmt::print("{} {} {} {}\n", begin, now(), tally.count, tally.checksum);
}

}  // namespace caret::bench
