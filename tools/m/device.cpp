#include "m/device.hpp"

#include "m/strings.hpp"

namespace caret::m {

void Device::write(std::string_view bytes) {
  write_uncounted(bytes);
  column_ += length(bytes, Unit::character);
}

void Device::new_line() {
  write_uncounted("\n");
  column_ = 0;
}

void Device::new_page() {
  feed_form();
  column_ = 0;
}

void Device::tab_to(int column) {
  if (column <= 0 || static_cast<std::size_t>(column) <= column_) return;
  const std::size_t gap = static_cast<std::size_t>(column) - column_;
  require_fit(gap);
  write(std::string(gap, ' '));
}

}  // namespace caret::m
