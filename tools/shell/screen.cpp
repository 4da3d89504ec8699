#include "shell/screen.hpp"

#include <unistd.h>

#include <caret/error.hpp>

namespace caret::shell {
namespace {

template <class Step>
void or_output_failed(Step step) {
  try {
    step();
  } catch (const Error& error) {
    throw OutputFailed{error.what()};
  }
}

}  // namespace

void Screen::write_uncounted(std::string_view bytes) {
  if (bytes.empty()) return;
  or_output_failed([&] { out_.data(bytes); });
  line_open_ = bytes.back() != '\n';
  if (out_.terminal()) flush();
}

void Screen::feed_form() {
  or_output_failed([&] { out_ << '\f'; });
}

void Screen::flush() {
  or_output_failed([&] { out_.flush(); });
}

m::Device::Input Screen::read(std::size_t most, Timeout timeout) {
  Input input = input_.read(most, timeout);
  // The terminal has echoed the end of the line.
  if (input.line_ended && out_.terminal() && cli::is_terminal(STDIN_FILENO)) {
    line_open_ = false;
    x = 0;
  }
  return input;
}

void Screen::settle() {
  if (out_.terminal() && line_open_) new_line();
  flush();
}

void note_callers(const m::Failure& failure) {
  constexpr std::size_t shown = 8;  // At each end.
  const std::size_t count = failure.sites.size();
  for (std::size_t i = 1; i < count; ++i) {
    if (i == shown + 1 && count > 2 * shown + 2) {
      cli::note("  ... " + cli::counted(count - shown - i, "more call"));
      i = count - shown;
    }
    cli::note("  called from " + failure.sites[i].str());
  }
}

}  // namespace caret::shell
