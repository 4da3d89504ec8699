#pragma once

#include <stdexcept>

#include "m/device.hpp"
#include "m/failure.hpp"
#include "shell/script.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

class OutputFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// M's device on the command's output and input. It writes exact bytes, except that a terminal is
/// shown controls as \xNN. Fails with OutputFailed or OutputClosed.
class Screen final : public m::Device {
 public:
  Screen(cli::Output& out, Script& input) : out_{out}, input_{input} {}

  void write_uncounted(std::string_view bytes) override;
  void flush() override;
  Input read(std::size_t most, Timeout timeout) override;
  /// On a terminal, ends a line that was left open, so that a prompt or a message starts its own.
  void settle();

 private:
  void feed_form() override;

  cli::Output& out_;
  Script& input_;
  bool line_open_ = false;
};

/// Lists on standard error the calls that led to a failure, or the ends of a long list.
void note_callers(const m::Failure& failure);

}  // namespace caret::shell
