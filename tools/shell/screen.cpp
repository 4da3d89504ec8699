#include "shell/screen.hpp"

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

void Screen::settle() {
  if (out_.terminal() && line_open_) new_line();
  flush();
}

}  // namespace caret::shell
