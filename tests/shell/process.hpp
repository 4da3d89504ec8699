#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include "shell/interpreter.hpp"
#include "support/support.hpp"

namespace caret::test {

/// An M process inside the test: a Context, and an interpreter that writes to memory.
class MProcess {
 public:
  explicit MProcess(const Database& database) : context{database} {}
  MProcess(const MProcess&) = delete;
  MProcess& operator=(const MProcess&) = delete;
  ~MProcess() { close(descriptor_); }

  /// What the line writes, and then the name of its error, if any.
  std::string operator()(std::string_view line) {
    const off_t start = lseek(descriptor_, 0, SEEK_CUR);
    failure = interpreter_.run(line).value_or(shell::Failure{});
    out_.flush();
    std::string written(static_cast<std::size_t>(lseek(descriptor_, 0, SEEK_CUR) - start), '\0');
    EXPECT_EQ(pread(descriptor_, written.data(), written.size(), start), std::ssize(written));
    return written + failure.message.substr(0, failure.message.find('>') + 1);
  }

  Context context;
  shell::Failure failure;  ///< Of the last line.

 private:
  int descriptor_ = memfd_create("output", 0);
  cli::Output out_{descriptor_, "output"};
  shell::Interpreter interpreter_{context, out_};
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
