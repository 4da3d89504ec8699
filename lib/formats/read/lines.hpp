#pragma once

#include <cstdint>
#include <string_view>

#include "base/ascii.hpp"
#include "formats/read/input.hpp"

namespace caret::formats {

/// Returns the line terminator: CR if `start` has a CR but no LF, and otherwise LF.
inline char line_end_of(std::string_view start) {
  const auto has = [&](char c) { return start.find(c) != std::string_view::npos; };
  return !has('\n') && has('\r') ? '\r' : '\n';
}

/// Removes the first line from `text`, and returns it trimmed.
inline std::string_view take_line(std::string_view& text, char end) {
  const std::string_view line = text.substr(0, text.find(end));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return trim(line);
}

/// Splits an input into lines. Views are valid until the next non-const call.
class Lines {
 public:
  explicit Lines(Input& input)
      : input_{input}, bytes_{input.bytes()}, end_{line_end_of(bytes_.peek(lookahead))} {}

  /// Advances to the next line, and returns false if there is none. Set `raw` if the line is a raw
  /// GO value rather than ZWR text. It affects only the check for overlong values.
  bool next(bool raw = false) {
    bytes_.consume(size_);
    std::size_t end = bytes_.unread().find(end_);
    if (end == std::string_view::npos) end = read_to_line_end(raw);
    line_ = bytes_.unread().substr(0, end);
    size_ = end == std::string_view::npos ? line_.size() : end + 1;
    ++number_;
    return size_ > 0;
  }

  /// Makes the next call to next() return the current line again.
  void back() {
    size_ = 0;
    --number_;
  }

  /// The current line without its terminator. The CR of a CRLF is kept.
  [[nodiscard]] std::string_view line() const { return line_; }
  [[nodiscard]] std::uint64_t number() const { return number_; }
  [[nodiscard]] bool has_end() const { return size_ > line_.size(); }
  [[nodiscard]] char end() const { return end_; }

  /// Returns the text after the current line: enough for a header and the longest reference.
  std::string_view ahead() {
    bytes_.consume(std::exchange(size_, 0));
    return bytes_.peek(lookahead);
  }

  /// Like ahead(), but the text starts with the current line and its terminator.
  std::string_view line_and_lookahead();
  /// Extends the current line to the first `size` bytes of line_and_lookahead().
  void extend(std::size_t size);

 private:
  static constexpr std::size_t lookahead = std::size_t{64} << 10U;

  std::size_t read_to_line_end(bool raw);

  Input& input_;
  Buffer& bytes_;
  char end_;
  std::string_view line_;
  std::size_t size_ = 0;  // The size of the line and its terminator, both still in the buffer.
  std::uint64_t number_ = 0;
};

}  // namespace caret::formats
