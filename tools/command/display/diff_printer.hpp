#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "command/display/show.hpp"

namespace caret::cli {

/// Writes the lines of a difference, with a heading before the first.
class DiffPrinter {
 public:
  DiffPrinter(Output& out, std::string heading, bool lists)
      : out_{&out}, heading_{std::move(heading)}, lists_{lists} {}

  void write(char sign, std::string_view name, std::string_view value) {
    *out_ << std::exchange(heading_, {});
    append_value(line_.assign(1, sign).append(name) += '=', value, lists_);
    if (out_->terminal()) {
      line_ = out_->styled(sign == '-' ? Style::removed : Style::added, printable(line_));
    }
    *out_ << line_ << '\n';
  }

 private:
  Output* out_;
  std::string heading_;
  bool lists_;
  std::string line_;
};

}  // namespace caret::cli
