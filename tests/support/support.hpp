// What most tests need: scratch folders, files, child processes and error matching.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <caret/caret.hpp>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace caret::test {

/// A new folder, removed with all that is in it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  std::string operator/(std::string_view name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

std::string read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::string_view bytes);

struct Outcome {
  int status;  ///< The exit status, or 128 plus the signal.
  std::string out;
  std::string err;
};

/// Runs a program found on PATH, without a shell.
Outcome run(const std::vector<std::string>& command, std::string_view input = {});
/// Runs the caret command of this build.
Outcome run_caret(std::vector<std::string> arguments, std::string_view input = {});

/// The folders that CARET_CORPUS and CARET_CONFORMANCE name, or else the default ones if they
/// exist.
std::optional<std::filesystem::path> corpus();
std::optional<std::filesystem::path> conformance();

#ifdef CARET_SANITIZED
inline constexpr bool sanitized = true;
#else
inline constexpr bool sanitized = false;
#endif

/// Whether to run the long form of a test.
inline bool soaking() { return std::getenv("CARET_SOAK") != nullptr; }
inline int scaled(int quick, int soak) { return soaking() ? soak : quick; }

/// For a new file. Some suites are run a second time with CARET_TEST_FORMAT=1.
inline Options new_file() {
  return {.format = std::getenv("CARET_TEST_FORMAT") != nullptr ? 1 : 2};
}

/// The code of the Error that `action` throws, if it throws one.
template <class Action>
std::optional<Errc> error_of(Action&& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.code();
  }
  return std::nullopt;
}

/// what() of the Error that `action` throws.
std::string failure_of(const std::function<void()>& action);

}  // namespace caret::test

#define EXPECT_ERROR(code, ...) \
  EXPECT_EQ(::caret::test::error_of([&] { (void)(__VA_ARGS__); }), ::caret::Errc::code)

/// Skips a test that lacks a real part; in CI that is a failure.
#define REQUIRE_PART(present, what)                                    \
  do {                                                                 \
    if (present) break;                                                \
    if (std::getenv("CI") != nullptr) FAIL() << "missing: " << (what); \
    GTEST_SKIP() << "missing: " << (what);                             \
  } while (false)

/// Skips a test whose outside data is absent, in CI too: the data is not in the repository.
#define REQUIRE_DATA(folder, what)                                                   \
  do {                                                                               \
    if (!(folder)) GTEST_SKIP() << "missing: " << (what) << "; see tests/README.md"; \
  } while (false)
