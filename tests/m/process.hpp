#pragma once

#include <utility>

#include "m/interpreter.hpp"
#include "support/support.hpp"

namespace caret::test {

/// An M process inside the test: a Context, and an interpreter that writes to memory.
class MProcess {
 public:
  explicit MProcess(const Database& database) : context{database} {}

  /// What the line writes, and then the name of its error, if any.
  std::string operator()(std::string_view line) {
    failure = interpreter_.run(line).value_or(caret::m::Failure{});
    return std::exchange(paper_.text, {}) +
           failure.message.substr(0, failure.message.find('>') + 1);
  }

  Context context;
  caret::m::Failure failure;  ///< Of the last line.

 private:
  struct Paper final : caret::m::Device {
    void write_uncounted(std::string_view bytes) override { text += bytes; }
    void flush() override {}
    void feed_form() override { text += '\f'; }
    std::string text;
  };

  Paper paper_;
  caret::m::Interpreter interpreter_{context, paper_};
};

class Shell : public testing::Test {
 protected:
  Shell() { m.context.catalog().create_namespace("LAB"); }

  /// Runs each line in turn and compares what it gives.
  void dialogue(std::initializer_list<std::pair<std::string_view, std::string_view>> turns) {
    for (const auto& [line, answer] : turns) {
      EXPECT_EQ(m(line), answer) << excerpt(line) << '\n' << m.failure.message;
    }
  }

  Database database = Database::temporary();
  MProcess m{database};
};

}  // namespace caret::test
