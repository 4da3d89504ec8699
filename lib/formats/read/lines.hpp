#pragma once

#include <cstdint>
#include <string_view>

#include "formats/read/input.hpp"

namespace caret::formats {

/// LF, unless the start of a text has CRs alone.
inline char line_end_of(std::string_view start) {
  const auto has = [&](char c) { return start.find(c) != std::string_view::npos; };
  return !has('\n') && has('\r') ? '\r' : '\n';
}

/// Cuts an input into lines. Views of it last until the next call that is not const.
class Lines {
 public:
  explicit Lines(Input& input)
      : input_{input}, bytes_{input.bytes()}, end_{line_end_of(bytes_.peek(lookahead))} {}

  /// Steps to the next line; false if there is none. It is in ZWR's notation, or else a `raw`
  /// value.
  bool next(bool raw = false) {
    bytes_.consume(size_);
    std::size_t end = bytes_.unread().find(end_);
    if (end == std::string_view::npos) end = read_to_line_end(raw);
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
  [[nodiscard]] bool has_end() const { return size_ > line_.size(); }
  [[nodiscard]] char end() const { return end_; }

  /// The text after this line: enough for a header and the longest reference.
  std::string_view ahead() {
    bytes_.consume(std::exchange(size_, 0));
    return bytes_.peek(lookahead);
  }

  /// The same with this line before it, and its end.
  std::string_view line_and_lookahead();
  /// Makes this line the first `size` bytes of that.
  void extend(std::size_t size);

 private:
  static constexpr std::size_t lookahead = std::size_t{64} << 10U;

  std::size_t read_to_line_end(bool raw);

  Input& input_;
  Buffer& bytes_;
  char end_;
  std::string_view line_;
  std::size_t size_ = 0;  // Of the line and its end, which are still in the buffer.
  std::uint64_t number_ = 0;
};

}  // namespace caret::formats
