#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

namespace caret::formats {

/// A window onto a stream of bytes. It grows only while its reader consumes nothing.
/// Views of it last until the next more() or peek().
class Buffer {
 public:
  /// Fills the start of `room`, which has at least min_room bytes. 0 is the end of the stream.
  using Fill = std::function<std::size_t(std::span<char> room)>;
  static constexpr std::size_t min_room = std::size_t{32} << 10U;

  explicit Buffer(Fill fill) : fill_{std::move(fill)} {}

  [[nodiscard]] std::string_view unread() const { return {bytes_.data() + start_, end_ - start_}; }
  void consume(std::size_t size) { start_ += size; }

  /// Adds to what is unread; false at the end.
  bool more() {
    if (ended_) return false;
    if (start_ > 0) std::ranges::copy(unread(), bytes_.begin());
    end_ -= start_;
    start_ = 0;
    if (bytes_.size() < end_ + min_room) bytes_.resize(std::max(4 * min_room, 2 * end_));
    const std::size_t size = fill_(std::span{bytes_}.subspan(end_));
    end_ += size;
    ended_ = size == 0;
    return !ended_;
  }

  /// The next `size` bytes, or all that are left.
  std::string_view peek(std::size_t size) {
    while (unread().size() < size && more()) {
    }
    return unread().substr(0, size);
  }

 private:
  Fill fill_;
  std::vector<char> bytes_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  bool ended_ = false;
};

}  // namespace caret::formats
