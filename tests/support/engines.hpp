// Runs one suite on every engine:
//
//   class Merge : public test::OnEngine {};
//   INSTANTIATE_ON_ENGINES(Merge);
//   TEST_P(Merge, Copies) { Context m{open()}; ... }
//
// A SetUp() of the suite's own calls this one first, and returns if IsSkipped() or HasFailure().
#pragma once

#include <optional>
#include <ostream>
#include <string>

#include "support/postgres.hpp"

namespace caret::test {

enum class Engine { lmdb, format_1, postgres };

inline std::ostream& operator<<(std::ostream& out, Engine engine) {
  if (engine == Engine::format_1) return out << "format_1";
  return out << (engine == Engine::lmdb ? "lmdb" : "postgres");
}

/// Those of this build.
inline auto engines() {
#ifdef CARET_HAS_POSTGRES
  return testing::Values(Engine::lmdb, Engine::format_1, Engine::postgres);
#else
  return testing::Values(Engine::lmdb, Engine::format_1);
#endif
}

class OnEngine : public testing::TestWithParam<Engine> {
 protected:
  // Here and not in SetUp(), so that a suite's members can open the database.
  OnEngine() {
    if (on_server() && Postgres::installed()) server.emplace();
    if (GetParam() == Engine::format_1) static_cast<void>(open({.format = 1}));
  }
  void SetUp() override { REQUIRE_PART(!on_server() || server, "PostgreSQL"); }

  [[nodiscard]] static bool on_server() { return GetParam() == Engine::postgres; }
  /// What to open, here or in another process. The database is this test's own. Except in format 1,
  /// it starts missing.
  [[nodiscard]] std::string location() const {
    return server ? server->url() : scratch / "test.caret";
  }
  [[nodiscard]] Database open(const Options& options = {}) const {
    return Database::open(location(), options);
  }

  Scratch scratch;
  std::optional<Postgres> server;
};

}  // namespace caret::test

#define INSTANTIATE_ON_ENGINES(suite) \
  INSTANTIATE_TEST_SUITE_P(On, suite, ::caret::test::engines(), testing::PrintToStringParamName())
