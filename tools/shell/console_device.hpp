#pragma once

#include <caret/m_tools.hpp>
#include <stdexcept>

#include "shell/line_reader.hpp"
#include "terminal/output.hpp"

namespace caret::shell {

/// A write error. It is not a caret::Error, so the interpreter does not catch it.
class OutputFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The M device for the command's standard output and input. It writes bytes unchanged, except that
/// on a terminal control characters are shown as \xNN. Writes throw OutputFailed or OutputClosed.
class ConsoleDevice final : public m::Device {
 public:
  ConsoleDevice(cli::Output& out, LineReader& input) : out_{out}, input_{input} {}

  void write_uncounted(std::string_view bytes) override;
  void flush() override;
  Input read(std::size_t max_chars, Timeout timeout) override;
  /// Flushes. On a terminal it first ends an unfinished line, so that a prompt or a message starts
  /// on a new one.
  void finish_line();

 private:
  void write_form_feed() override;

  cli::Output& out_;
  LineReader& input_;
  bool line_open_ = false;
};

}  // namespace caret::shell
