// KIDS distributions, and through detection also %GS saves and ^%G sessions.
#include "export_property.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  caret::fuzz::check_export(data, size, caret::Format::kids);
  return caret::fuzz::check_export(data, size, std::nullopt);
}
