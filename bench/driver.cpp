#include "driver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

namespace caret::bench {

std::int64_t Job::count() const {
  const std::int64_t nodes = data.grid.nodes();
  switch (task) {
    case Task::page_among_few:
    case Task::page_among_many:
    case Task::cold_get:
      return std::min<std::int64_t>(nodes, 1000);
    case Task::update_1:
    case Task::update_100:
    case Task::update_10k:
      return std::min({nodes / 10 + 1, updates_per_commit(task) * 500, std::int64_t{100'000}});
    case Task::set_kib:
    case Task::get_kib:
      return nodes / 10 + 1;
    case Task::set_mib:
    case Task::get_mib:
      return nodes / 10'000 + 1;
    case Task::churn:
      return nodes * 2;
    case Task::alternate:
    case Task::get:
      return std::min<std::int64_t>(nodes, 300'000);
    case Task::numbered:
    case Task::accounts:
    case Task::followed:
    case Task::set_durable:
      return std::min<std::int64_t>(nodes / 10 + 1, 1000);
    case Task::locks_durable:
    case Task::transactions_durable:
      return std::min<std::int64_t>(nodes / 10 + 1, 2000);
    case Task::hot_lock:
      return nodes / 20 + 1;
    case Task::locks:
    case Task::records:
      return nodes / 2 + 1;
    case Task::transactions:
    case Task::sequence:
      return nodes / 5 + 1;
    default:
      return nodes;
  }
}

void timed(const std::function<Tally()>& work, std::vector<std::int64_t>* microseconds) {
  const auto now = [] {
    return std::chrono::system_clock::now().time_since_epoch() / std::chrono::microseconds{1};
  };
  std::puts("ready");
  std::fflush(stdout);
  std::getchar();
  const auto begin = now();
  const Tally tally = work();
  fmt::print("{} {} {} {}", begin, now(), tally.count, tally.checksum);
  if (microseconds != nullptr && !microseconds->empty()) {
    std::ranges::sort(*microseconds, std::greater{});
    fmt::print(" {} {}", microseconds->at(microseconds->size() / 100), microseconds->front());
  }
  fmt::print("\n");
}

}  // namespace caret::bench
