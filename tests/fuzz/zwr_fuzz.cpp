// No format is specified, so this also covers gzip, UTF-16 and format detection.
#include "export_property.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return caret::fuzz::check_export(data, size, std::nullopt);
}
