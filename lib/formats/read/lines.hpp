#pragma once

#include <cstdint>
#include <string_view>

#include "formats/read/input.hpp"

namespace caret::formats {

/// Cuts an input into lines. Views of it last until the next call that is not const.
class Lines {
 public:
  explicit Lines(Input& input) : input_{input}, bytes_{input.bytes()} {
    const std::string_view start = bytes_.peek(lookahead);
    const auto has = [&](char c) { return start.find(c) != std::string_view::npos; };
    if (!has('\n') && has('\r')) end_ = '\r';
  }

  /// Steps to the next line; false if there is none.
  bool next() {
    bytes_.consume(size_);
    std::size_t end = bytes_.unread().find(end_);
    if (end == std::string_view::npos) end = find_distant_end();
    line_ = bytes_.unread().substr(0, end);
    size_ = end == std::string_view::npos ? line_.size() : end + 1;
    ++number_;
    return size_ > 0;
  }

  /// Makes next() give this line again.
  void back() {
    size_ = 0;
    --number_;
  }

  /// Without its LF, but with any CR before that.
  [[nodiscard]] std::string_view line() const { return line_; }
  [[nodiscard]] std::uint64_t number() const { return number_; }
  [[nodiscard]] char end() const { return end_; }

  /// The text after this line: enough for a header and the longest reference.
  std::string_view ahead() {
    bytes_.consume(std::exchange(size_, 0));
    return bytes_.peek(lookahead);
  }

 private:
  static constexpr std::size_t lookahead = std::size_t{64} << 10U;

  std::size_t find_distant_end() {
    for (;;) {
      const std::size_t searched = bytes_.unread().size();
      if (searched > max_node_text) {
        input_.fail({number_ + 1}, "the line is longer than any value of 64 MiB needs");
      }
      if (!bytes_.more()) return std::string_view::npos;
      const std::size_t end = bytes_.unread().find(end_, searched);
      if (end != std::string_view::npos) return end;
    }
  }

  Input& input_;
  Buffer& bytes_;
  char end_ = '\n';
  std::string_view line_;
  std::size_t size_ = 0;  // Of the line and its end, which are still in the buffer.
  std::uint64_t number_ = 0;
};

}  // namespace caret::formats
