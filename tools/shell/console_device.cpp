#include "shell/console_device.hpp"

#include <unistd.h>

#include <caret/error.hpp>

namespace caret::shell {
namespace {

template <class Callback>
void rethrow_as_output_failed(Callback callback) {
  try {
    callback();
  } catch (const Error& error) {
    throw OutputFailed{error.what()};
  }
}

}  // namespace

void ConsoleDevice::write_uncounted(std::string_view bytes) {
  if (bytes.empty()) return;
  rethrow_as_output_failed([&] { out_.data(bytes); });
  line_open_ = bytes.back() != '\n';
  if (out_.terminal()) flush();
}

void ConsoleDevice::write_form_feed() {
  rethrow_as_output_failed([&] { out_ << '\f'; });
}

void ConsoleDevice::flush() {
  rethrow_as_output_failed([&] { out_.flush(); });
}

m::Device::Input ConsoleDevice::read(std::size_t max_chars, Timeout timeout) {
  Input input = input_.read(max_chars, timeout);
  // The terminal has echoed the newline, so the cursor is at the start of a line.
  if (input.line_ended && out_.terminal() && cli::is_terminal(STDIN_FILENO)) {
    line_open_ = false;
    x = 0;
  }
  return input;
}

void ConsoleDevice::finish_line() {
  if (out_.terminal() && line_open_) new_line();
  flush();
}

}  // namespace caret::shell
