#pragma once

#include <caret/m_tools.hpp>
#include <caret/pieces.hpp>
#include <map>
#include <utility>

#include "support/support.hpp"

namespace caret::test {

/// An M process inside the test: a Context, and an interpreter that writes to memory.
class MProcess {
 public:
  explicit MProcess(const Database& database) : context{database} {}

  /// Runs the lines and returns their output, with the name of each error where it occurred.
  std::string operator()(std::string_view lines) {
    failure = {};
    add_routines();
    for (std::size_t number = 1; number <= count_pieces(lines, "\n"); ++number) {
      const std::string_view line = piece(lines, "\n", static_cast<std::int64_t>(number));
      if (script_.ends_entry(line)) record(script_.finish());
      record(script_.add_line(line, number));
    }
    record(script_.finish());
    return std::exchange(device_.text, {});
  }

  /// Like operator(), but calls a routine ^T that has this source.
  std::string routine(std::string source, const std::vector<std::string>& arguments = {}) {
    add_routines();
    script_.interpreter().add_routine("T", std::move(source));
    record(script_.run("^T", arguments));
    return std::exchange(device_.text, {});
  }

  Context context;
  /// The most recent error.
  struct {
    std::string message;
    std::vector<caret::m::SourceLocation> backtrace;
  } failure;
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
    failure = {Error{outcome->code, outcome->cause}.what(), outcome->backtrace};
    device_.text += error_name(outcome->code);
  }

  void add_routines() {
    for (auto& [name, source] : std::exchange(routines, {}))
      script_.interpreter().add_routine(name, std::move(source));
  }

  StringDevice device_;
  caret::m::Script script_{context, device_};
};

class Shell : public testing::Test {
 protected:
  Shell() { m.context.catalog().create_namespace("LAB"); }

  /// Runs the lines in order, in one process, and checks the output of each.
  void expect_outputs(std::initializer_list<std::pair<std::string_view, std::string_view>> cases) {
    for (const auto& [line, answer] : cases) {
      EXPECT_EQ(m(line), answer) << excerpt(line) << '\n' << m.failure.message;
    }
  }

  Database database = Database::temporary();
  MProcess m{database};
};

}  // namespace caret::test
