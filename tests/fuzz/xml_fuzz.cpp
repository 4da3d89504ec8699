#include "export_property.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return caret::fuzz::check_export(data, size, caret::Format::xml);
}
