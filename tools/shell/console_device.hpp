#pragma once

#include <stdexcept>

#include "m/device.hpp"
#include "m/failure.hpp"
#include "shell/line_reader.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

class OutputFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// M's device on the command's output and input. It writes exact bytes, except that a terminal is
/// shown controls as \xNN. Fails with OutputFailed or OutputClosed.
class ConsoleDevice final : public m::Device {
 public:
  ConsoleDevice(cli::Output& out, LineReader& input) : out_{out}, input_{input} {}

  void write_uncounted(std::string_view bytes) override;
  void flush() override;
  Input read(std::size_t max_chars, Timeout timeout) override;
  /// On a terminal, ends a line that was left open, so that a prompt or a message starts its own.
  void finish_line();

 private:
  void write_form_feed() override;

  cli::Output& out_;
  LineReader& input_;
  bool line_open_ = false;
};

/// Lists on standard error the calls that led to a failure, or the ends of a long list.
void print_callers(const m::Failure& failure);

}  // namespace caret::shell
