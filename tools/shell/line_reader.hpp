#pragma once

#include <caret/m_tools.hpp>
#include <optional>
#include <string>

#include "shell/interrupt.hpp"

namespace caret::shell {

/// Splits a string or a stream into lines, removing trailing carriage returns and any byte-order
/// mark. A stream with a UTF-16 byte-order mark is converted to UTF-8; other input is unchanged.
class LineReader {
 public:
  explicit LineReader(std::string text) : buffer_{std::move(text)} {}
  /// Does not own the descriptor. If `interrupt` is given, it can end a wait for input.
  explicit LineReader(int descriptor, const Interrupt* interrupt = nullptr)
      : descriptor_{descriptor}, interrupt_{interrupt} {}

  /// Returns the next line, valid until the next call, or nullopt at the end. Throws
  /// Errc::max_string if the line is too long.
  [[nodiscard]] std::optional<std::string_view> next();
  /// Implements Device::read().
  [[nodiscard]] m::Device::Input read(std::size_t max_chars, Timeout timeout);
  /// The number of lines read so far.
  [[nodiscard]] std::size_t number() const { return number_; }

 private:
  using Deadline = std::optional<std::chrono::steady_clock::time_point>;

  /// Reads until a line is complete, `enough()` is true, the deadline passes or the input ends.
  /// Returns the offset of the line feed in unread(), or npos.
  template <class Enough>
  std::size_t await_line(Deadline deadline, Enough enough);
  [[nodiscard]] bool wait_readable(Deadline deadline) const;
  [[nodiscard]] std::string_view unread() const { return std::string_view{buffer_}.substr(start_); }
  void decode_if_utf16();
  bool fill();

  std::optional<int> descriptor_;  // Reset at the end of the input.
  const Interrupt* interrupt_ = nullptr;
  std::string buffer_;
  std::size_t start_ = 0;
  std::size_t number_ = 0;
  bool bom_checked_ = false;
};

}  // namespace caret::shell
