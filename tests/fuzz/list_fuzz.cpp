// Rebuilding a list from its items must preserve them. The literal for a list, a %Status or a bit
// string must read back to the same bytes.
#include <caret/list.hpp>

#include "export_property.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes{data, data + size};
  if (caret::is_list(bytes)) {
    const std::string built = caret::make_list(caret::list_items(bytes));
    if (caret::make_list(caret::list_items(built)) != built) std::abort();
  }
  for (const caret::Charset charset : {caret::Charset::utf8, caret::Charset::m}) {
    const std::optional<std::string> text = caret::readable_literal(bytes, charset);
    if (text &&
        caret::fuzz::read_tree("^a=" + *text, {}).begin()->second != bytes.substr(0, 4096)) {
      std::abort();
    }
  }
  return 0;
}
