// Fixtures that run the real command in a scratch folder.
#pragma once

#include <string>

#include "support/support.hpp"

namespace caret::test {

class Scripts {
 protected:
  /// Runs bash in the scratch folder, with caret on PATH and the sample as $sample.
  [[nodiscard]] Outcome sh(const std::string& script, std::string_view input = {}) const {
    return run({"bash", "-c", R"(cd "$1"; PATH=$2:$PATH; sample=$3; set -o pipefail; )" + script,
                "bash", folder_.path(), CARET_BIN_DIR, CARET_SOURCE_DIR "/docs/sample.zwr"},
               input);
  }

  /// Runs a script that must succeed with nothing on standard error, and returns its output.
  std::string ok(const std::string& script, std::string_view input = {}) const {
    const Outcome outcome = sh(script, input);
    EXPECT_EQ(outcome.status, 0) << script;
    EXPECT_EQ(outcome.err, "") << script;
    return outcome.out;
  }

  /// Runs a script that must exit with `status` and print `message` on standard error.
  void fails(const std::string& script, int status, const std::string& message) const {
    const Outcome outcome = sh(script);
    EXPECT_EQ(outcome.status, status) << script;
    EXPECT_THAT(outcome.err, testing::HasSubstr(message)) << script;
  }

  /// Runs a command on a pseudo-terminal, and returns everything that it printed.
  [[nodiscard]] std::string on_terminal(const std::string& command) const {
    write_file(folder_ / "command", command);
    return ok("env -u NO_COLOR TERM=xterm script -qec 'bash command' /dev/null | tr -d '\\r'");
  }

  Scratch folder_;
};

class Command : public testing::Test, protected Scripts {};

/// A fixture with docs/sample.zwr loaded into the database `db`.
class Sample : public Command {
 protected:
  void SetUp() override { ok("caret load db $sample"); }
};

}  // namespace caret::test
