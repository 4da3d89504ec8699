#pragma once

#include <stdexcept>
#include <string_view>

#include "common/output.hpp"

namespace caret::shell {

/// Output cannot be written. It is no caret::Error, so that no run can carry on past it.
class OutputFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Where WRITE writes: an output that knows its column. Fails with OutputFailed or OutputClosed.
class Device {
 public:
  explicit Device(cli::Output& out) : out_{out} {}

  /// Exact bytes, except that a terminal is shown controls as \xNN.
  void write(std::string_view bytes);
  /// The same without moving the column, as WRITE * does.
  void write_uncounted(std::string_view bytes);
  void new_line();
  void new_page();
  void tab_to(int column);
  void flush();
  /// On a terminal, ends a line that was left open, so that a prompt or a message starts its own.
  void settle();

 private:
  cli::Output& out_;
  std::size_t column_ = 0;
  bool line_open_ = false;
};

}  // namespace caret::shell
