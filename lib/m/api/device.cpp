#include <caret/m_tools.hpp>

#include "m/data/strings.hpp"

namespace caret::m {

void Device::write(std::string_view bytes) {
  write_uncounted(bytes);
  x += length(bytes, Unit::character);
}

void Device::new_line() {
  write_uncounted("\n");
  x = 0;
  ++y;
}

void Device::new_page() {
  write_form_feed();
  x = y = 0;
}

void Device::tab_to(int column) {
  if (column <= 0 || static_cast<std::size_t>(column) <= x) return;
  const std::size_t gap = static_cast<std::size_t>(column) - x;
  check_string_size(gap);
  write(std::string(gap, ' '));
}

}  // namespace caret::m
