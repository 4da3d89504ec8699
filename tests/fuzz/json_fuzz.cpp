#include "export_property.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  caret::fuzz::check_export(data, size, caret::Format::json);
  return caret::fuzz::check_export(data, size, caret::Format::jsonl);
}
