// Runs one suite on every engine:
//
//   class Merge : public test::OnEngine {};
//   INSTANTIATE_ON_ENGINES(Merge);
//   TEST_P(Merge, Copies) { Context m{open()}; ... }
#pragma once

#include <ostream>
#include <string>

#include "support/support.hpp"

namespace caret::test {

enum class Engine { lmdb };

inline std::ostream& operator<<(std::ostream& out, Engine /*engine*/) { return out << "lmdb"; }

class OnEngine : public testing::TestWithParam<Engine> {
 protected:
  /// What to open, here or in another process. The database is this test's own, and starts missing.
  [[nodiscard]] std::string location() const { return scratch / "test.caret"; }
  [[nodiscard]] Database open(const Options& options = {}) const {
    return Database::open(location(), options);
  }

  Scratch scratch;
};

}  // namespace caret::test

#define INSTANTIATE_ON_ENGINES(suite)                                               \
  INSTANTIATE_TEST_SUITE_P(On, suite, testing::Values(::caret::test::Engine::lmdb), \
                           testing::PrintToStringParamName())
