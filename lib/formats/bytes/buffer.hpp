#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <memory>
#include <new>
#include <span>
#include <string_view>
#include <utility>

namespace caret::formats {

/// A read buffer over a stream of bytes. It grows only when the caller needs more unread bytes at
/// once than fit. Views of it are valid until the next call to more(), peek() or read().
class Buffer {
 public:
  /// Reads bytes into `dest`, whose size is at least min_fill_size, and returns how many. Returns 0
  /// at the end of the stream.
  using Fill = std::function<std::size_t(std::span<char> dest)>;
  static constexpr std::size_t min_fill_size = std::size_t{32} << 10U;

  explicit Buffer(Fill fill) : fill_{std::move(fill)} {}

  [[nodiscard]] std::string_view unread() const { return {bytes_.get() + start_, end_ - start_}; }
  void consume(std::size_t size) { start_ += size; }

  /// Appends more of the stream to the unread bytes. Returns false at the end of the stream.
  bool more() {
    if (ended_) return false;
    if (start_ > 0) std::ranges::copy(unread(), bytes_.get());
    end_ -= std::exchange(start_, 0);
    if (capacity_ < end_ + min_fill_size) grow(std::max(4 * min_fill_size, end_ + end_ / 2));
    const std::size_t size =
        fill_({bytes_.get() + end_, std::min(capacity_ - end_, max_fill_size)});
    end_ += size;
    ended_ = size == 0;
    return !ended_;
  }

  /// Returns the next `size` bytes without consuming them, or fewer if the stream ends first.
  std::string_view peek(std::size_t size) {
    while (unread().size() < size && more()) {
    }
    return unread().substr(0, size);
  }

  /// Consumes bytes into `dest` and returns how many, or 0 at the end of the stream.
  std::size_t read(std::span<char> dest) {
    if (start_ == end_ && !ended_ && dest.size() >= min_fill_size) {
      const std::size_t size = fill_(dest);
      ended_ = size == 0;
      return size;
    }
    peek(1);
    const std::size_t size = unread().copy(dest.data(), dest.size());
    consume(size);
    return size;
  }

 private:
  static constexpr std::size_t max_fill_size = 32 * min_fill_size;

  // Uses realloc(), which can move a large block without copying it and does not touch the new
  // pages.
  void grow(std::size_t capacity) {
    char* const old = bytes_.release();
    char* const grown = static_cast<char*>(std::realloc(old, capacity));
    bytes_.reset(grown != nullptr ? grown : old);
    if (grown == nullptr) throw std::bad_alloc{};
    capacity_ = capacity;
  }

  Fill fill_;
  std::unique_ptr<char, decltype(&std::free)> bytes_{nullptr, std::free};
  std::size_t capacity_ = 0;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  bool ended_ = false;
};

/// Returns a stream that reads `bytes`, which must outlive it.
inline Buffer::Fill stream_of(std::string_view bytes) {
  return [bytes](std::span<char> dest) mutable {
    const std::size_t size = bytes.copy(dest.data(), dest.size());
    bytes.remove_prefix(size);
    return size;
  };
}

}  // namespace caret::formats
