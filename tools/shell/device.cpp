#include "shell/device.hpp"

#include <caret/error.hpp>

#include "shell/strings.hpp"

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

void Device::write(std::string_view bytes) {
  write_uncounted(bytes);
  column_ += length(bytes, Unit::character);
}

void Device::write_uncounted(std::string_view bytes) {
  if (bytes.empty()) return;
  or_output_failed([&] { out_.data(bytes); });
  line_open_ = bytes.back() != '\n';
  if (out_.terminal()) flush();
}

void Device::new_line() {
  write_uncounted("\n");
  column_ = 0;
}

void Device::new_page() {
  or_output_failed([&] { out_ << '\f'; });
  column_ = 0;
}

void Device::tab_to(int column) {
  if (column <= 0 || static_cast<std::size_t>(column) <= column_) return;
  const std::size_t gap = static_cast<std::size_t>(column) - column_;
  require_fit(gap);
  write(std::string(gap, ' '));
}

void Device::flush() {
  or_output_failed([&] { out_.flush(); });
}

void Device::settle() {
  if (out_.terminal() && line_open_) new_line();
  flush();
}

}  // namespace caret::shell
