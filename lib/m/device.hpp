#pragma once

#include <caret/lock.hpp>
#include <cstddef>
#include <string>
#include <string_view>

namespace caret::m {

/// The output of WRITE and the input of READ. It tracks the current column and row. A failed write
/// must not throw caret::Error, which the interpreter would report as an M error and survive.
class Device {
 public:
  struct Input {
    std::string text{};
    bool line_ended = false;
    bool timed_out = false;
    bool exhausted = false;  ///< No input was left to read.
  };

  Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  virtual ~Device() = default;

  /// Writes the bytes and advances $X by the number of characters.
  void write(std::string_view bytes);
  /// Writes the bytes without advancing $X, as WRITE * does.
  virtual void write_uncounted(std::string_view bytes) = 0;
  void new_line();
  void new_page();
  void tab_to(int column);
  virtual void flush() = 0;
  /// Reads the rest of the line, up to `max_chars` characters, without the line ending.
  virtual Input read(std::size_t max_chars, Timeout timeout) = 0;

  std::size_t x = 0;  ///< $X.
  std::size_t y = 0;  ///< $Y.

 private:
  /// This form feed is layout, not data, so it bypasses any escaping in write_uncounted().
  virtual void write_form_feed() = 0;
};

}  // namespace caret::m
