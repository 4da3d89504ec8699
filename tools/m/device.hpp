#pragma once

#include <cstddef>
#include <string_view>

namespace caret::m {

/// Where WRITE writes: an output that knows its column. A failure to write must not be a
/// caret::Error, so that no run can carry on past it.
class Device {
 public:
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

 private:
  /// Apart from other bytes, because it is layout and not data.
  virtual void feed_form() = 0;

  std::size_t column_ = 0;
};

}  // namespace caret::m
