#pragma once

#include <caret/pieces.hpp>
#include <map>
#include <utility>

#include "m/interpreter.hpp"
#include "support/support.hpp"

namespace caret::test {

/// An M process inside the test: a Context, and an interpreter that writes to memory.
class MProcess {
 public:
  explicit MProcess(const Database& database) : context{database} {}

  /// What the lines write, with the name of each error in its turn.
  std::string operator()(std::string_view lines) {
    failure = {};
    for (std::size_t number = 1; number <= count_pieces(lines, "\n"); ++number) {
      const std::string_view line = piece(lines, "\n", static_cast<std::int64_t>(number));
      if (interpreter_.ends_entry(line)) record(interpreter_.finish());
      record(interpreter_.add_line(line, number));
    }
    record(interpreter_.finish());
    return std::exchange(device_.text, {});
  }

  /// The same for a call of the routine ^T, which has this source.
  std::string routine(std::string source, const std::vector<std::string>& arguments = {}) {
    interpreter_.clear_routine_cache();
    record(interpreter_.call("T", std::move(source), arguments));
    return std::exchange(device_.text, {});
  }

  Context context;
  caret::m::Failure failure;  ///< The last.
  std::map<std::string, std::string, std::less<>> routines;

 private:
  struct StringDevice final : caret::m::Device {
    void write_uncounted(std::string_view bytes) override { text += bytes; }
    void flush() override {}
    void write_form_feed() override { text += '\f'; }
    Input read(std::size_t /*max_chars*/, Timeout /*timeout*/) override {
      return {.exhausted = true};
    }
    std::string text;
  };

  void record(const std::optional<caret::m::Failure>& outcome) {
    if (!outcome) return;
    failure = *outcome;
    device_.text += failure.message.substr(0, failure.message.find('>') + 1);
  }

  StringDevice device_;
  caret::m::Interpreter interpreter_{context, device_, [this](std::string_view name) {
                                       const auto found = routines.find(name);
                                       return found != routines.end() ? std::optional{found->second}
                                                                      : std::nullopt;
                                     }};
};

class Shell : public testing::Test {
 protected:
  Shell() { m.context.catalog().create_namespace("LAB"); }

  /// Runs each line in turn and compares what it gives.
  void expect_outputs(std::initializer_list<std::pair<std::string_view, std::string_view>> cases) {
    for (const auto& [line, answer] : cases) {
      EXPECT_EQ(m(line), answer) << excerpt(line) << '\n' << m.failure.message;
    }
  }

  Database database = Database::temporary();
  MProcess m{database};
};

}  // namespace caret::test
