#include "formats/read/lines.hpp"

#include "base/ascii.hpp"

namespace caret::formats {
namespace {

// Computes a lower bound on the number of bytes that a ZWR line decodes to. A value's text can be
// many times larger than the value, so this detects an overlong value much earlier than a limit on
// the line's length would.
class MinDecodedSize {
 public:
  std::size_t add(std::string_view text) {
    for (const char c : text) {
      if (c == '"') {
        quoted_ = !quoted_;
        size_ += quoted_ && last_ == '"' ? 1 : 0;
      } else if (quoted_) {
        // In a list, a UTF-8 character may decode to one byte, so continuation bytes do not count.
        const bool continuation = static_cast<unsigned char>(c) >> 6U == 2;
        size_ += list_ && continuation ? 0 : 1;
      } else if (c == ',' || c == ')') {
        ++size_;
        word_ = 0;
      } else {
        list_ = list_ || (last_ == '$' && to_upper(c) == 'L');
        word_ = c == '_' ? 0 : word_ + 1;
        size_ += word_ > max_word_size ? 1 : 0;
      }
      last_ = c;
    }
    return size_;
  }

 private:
  // A generous limit for a number and the $lb( before it. Unquoted text beyond it counts in full.
  static constexpr std::size_t max_word_size = 1024;

  std::size_t size_ = 0;
  std::size_t word_ = 0;
  char last_ = '\0';
  bool quoted_ = false;
  bool list_ = false;
};

}  // namespace

std::size_t Lines::read_to_line_end(bool raw) {
  constexpr std::size_t max_line_size = 10 * limits::max_value_bytes;
  MinDecodedSize min_size;
  for (std::size_t measured = 0;;) {
    const std::size_t searched = bytes_.unread().size();
    if (searched > limits::max_value_bytes) {
      const std::string_view more = bytes_.unread().substr(measured);
      measured = searched;
      const std::size_t size = raw ? searched : min_size.add(more);
      if (size > limits::max_value_bytes + lookahead || searched > max_line_size) {
        input_.fail({number_ + 1}, value_too_long);
      }
    }
    if (!bytes_.more()) return std::string_view::npos;
    const std::size_t end = bytes_.unread().find(end_, searched);
    if (end != std::string_view::npos) return end;
  }
}

std::string_view Lines::line_and_lookahead() {
  const std::string_view text = bytes_.peek(size_ + lookahead);
  line_ = text.substr(0, line_.size());
  return text;
}

void Lines::extend(std::size_t size) {
  const std::string_view added = bytes_.unread().substr(0, size).substr(line_.size());
  number_ += static_cast<std::uint64_t>(std::ranges::count(added, end_));
  line_ = bytes_.unread().substr(0, size);
  size_ = std::min(size + 1, bytes_.unread().size());
}

}  // namespace caret::formats
