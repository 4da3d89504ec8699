#pragma once

#include <caret/lock.hpp>
#include <cstddef>
#include <string>
#include <string_view>

namespace caret::m {

/// Where WRITE writes and READ reads. It knows its column and row. A failure to write must not be
/// a caret::Error, so that no run can carry on past it.
class Device {
 public:
  struct Input {
    std::string text{};
    bool line_ended = false;
    bool timed_out = false;
    bool exhausted = false;  ///< Nothing was left to read.
  };

  Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  virtual ~Device() = default;

  void write(std::string_view bytes);
  /// The same without moving the column, as WRITE * does.
  virtual void write_uncounted(std::string_view bytes) = 0;
  void new_line();
  void new_page();
  void tab_to(int column);
  virtual void flush() = 0;
  /// The rest of a line without its end, or the first `most` characters of that.
  virtual Input read(std::size_t max_chars, Timeout timeout) = 0;

  std::size_t x = 0;  ///< $X.
  std::size_t y = 0;  ///< $Y.

 private:
  /// Apart from other bytes, because it is layout and not data.
  virtual void write_form_feed() = 0;
};

}  // namespace caret::m
