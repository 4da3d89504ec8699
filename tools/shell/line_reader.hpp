#pragma once

#include <optional>
#include <string>

#include "m/device.hpp"
#include "m/interrupt.hpp"

namespace caret::shell {

/// Cuts a text or a stream into lines, less any carriage return and byte-order mark. A stream
/// marked as UTF-16 becomes UTF-8; any other keeps its bytes.
class LineReader {
 public:
  explicit LineReader(std::string text) : buffer_{std::move(text)} {}
  /// The descriptor is borrowed. Given an `interrupt`, that ends a wait for it.
  explicit LineReader(int descriptor, const m::Interrupt* interrupt = nullptr)
      : descriptor_{descriptor}, interrupt_{interrupt} {}

  /// Valid until the next call. Errc::max_string for too long a line.
  [[nodiscard]] std::optional<std::string_view> next();
  /// Device::read().
  [[nodiscard]] m::Device::Input read(std::size_t max_chars, Timeout timeout);
  /// How many lines have been taken.
  [[nodiscard]] std::size_t number() const { return number_; }

 private:
  using Deadline = std::optional<std::chrono::steady_clock::time_point>;

  /// Reads until a line is whole, `enough()` or the deadline. Returns where it ends, or npos.
  template <class Enough>
  std::size_t await_line(Deadline deadline, Enough enough);
  [[nodiscard]] bool wait_readable(Deadline deadline) const;
  [[nodiscard]] std::string_view unread() const { return std::string_view{buffer_}.substr(start_); }
  void decode_if_utf16();
  bool fill();

  std::optional<int> descriptor_;
  const m::Interrupt* interrupt_ = nullptr;
  std::string buffer_;
  std::size_t start_ = 0;
  std::size_t number_ = 0;
  bool bom_checked_ = false;
};

}  // namespace caret::shell
