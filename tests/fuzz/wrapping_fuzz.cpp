#include "export_property.hpp"

// Fuzzes the wrappers around an export: archives, compression, Markdown fences and code pages.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  caret::fuzz::try_read_tree(data, size, {.encoding = "cp932"});
  caret::fuzz::try_read_tree(data, size, {.not_utf8 = [](std::string_view /*message*/) {}});
  return 0;
}
