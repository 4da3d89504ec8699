#pragma once

#include <stdexcept>

#include "m/device.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

class OutputFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// M's device on the command's output. It writes exact bytes, except that a terminal is shown
/// controls as \xNN. Fails with OutputFailed or OutputClosed.
class Screen final : public m::Device {
 public:
  explicit Screen(cli::Output& out) : out_{out} {}

  void write_uncounted(std::string_view bytes) override;
  void flush() override;
  /// On a terminal, ends a line that was left open, so that a prompt or a message starts its own.
  void settle();

 private:
  void feed_form() override;

  cli::Output& out_;
  bool line_open_ = false;
};

}  // namespace caret::shell
