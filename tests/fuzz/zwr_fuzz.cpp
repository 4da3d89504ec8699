// With no format given, this also covers gzip, UTF-16 and the telling apart of formats.
#include "export_property.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return caret::fuzz::check_export(data, size, std::nullopt);
}
