#pragma once

#include <chrono>
#include <thread>

#include "support/postgres.hpp"

namespace caret::test {

/// Waits up to a minute for `condition` to become true, and returns whether it did.
template <class Condition>
[[nodiscard]] bool comes_true(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes{1};
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds{5});
  }
  return true;
}

class OnServer : public testing::Test {
 protected:
  void SetUp() override {
    REQUIRE_PART(Postgres::installed(), "PostgreSQL");
    server.emplace();
  }

  [[nodiscard]] Database open(const Options& options = {}) const {
    return Database::open(server->url(), options);
  }
  void cut_connections() const {
    server->sql(
        "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'caret'");
    ASSERT_TRUE(comes_true([&] { return sessions("true") == 0; }));
  }
  /// Counts CaretDB's sessions that meet a SQL condition.
  [[nodiscard]] int sessions(const std::string& condition) const {
    return std::stoi(server->sql(
        "select count(*) from pg_stat_activity where application_name = 'caret' and " + condition));
  }

  std::optional<Postgres> server;
  const Ref a = global("a");
  const Ref b = global("b");
};

}  // namespace caret::test
