#pragma once

#include <caret/context.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "m/device.hpp"
#include "m/evaluator.hpp"

namespace caret::m {

/// Why a line stopped early.
struct Failure {
  std::string message;
  std::size_t offset = 0;  ///< In the line.
};

/// Runs lines of M as one process.
class Interpreter {
 public:
  /// Without an `interrupt`, nothing can stop a line.
  Interpreter(Context& context, Device& device, const Interrupt* interrupt = nullptr)
      : m_{context}, device_{device}, interrupt_{interrupt}, evaluator_{context, interrupt} {}

  /// Parses a whole line, then runs it. Only a failure of the output is thrown.
  [[nodiscard]] std::optional<Failure> run(std::string_view line);
  [[nodiscard]] bool halted() const { return halted_; }

 private:
  enum class Flow : std::uint8_t { next, end_line, quit, halt };

  // Control, in interpreter.cpp.
  Flow run(const Line& line);
  Flow run(const std::vector<Action>& actions);
  bool holds(const std::optional<Expression>& condition);
  Flow perform(const Bare& bare);
  Flow perform(const OnValue& action);
  Flow perform(const Indirect& action);
  Flow perform(const Loop& loop);
  Flow iterate(const Ref& variable, const Loop::Range& range, const Line& body);
  Flow perform(const Do& call);

  // Data, in commands.cpp.
  Flow perform(const Assign& assign);
  Flow perform(const OnVariable& action);
  Flow perform(const Merge& merge);
  Flow perform(const KillExcept& kill);
  Flow perform(const Locking& locking);
  void store(const Call& part, const Ref& ref, const std::vector<std::string>& arguments,
             const std::string& value);
  void store(Special special, const std::string& value);

  // Output, in writing.cpp.
  Flow perform(const Layout& layout);
  Flow perform(const Help& help);
  void descend(const Ref& root);
  void zwrite(const Ref& root);
  void zwrite_locals();

  void check_interrupt() const {
    if (interrupt_ != nullptr) interrupt_->check();
  }

  Context& m_;
  Device& device_;
  const Interrupt* interrupt_;
  Evaluator evaluator_;
  bool halted_ = false;
};

}  // namespace caret::m
