// Any text either parses or is refused with a caret::Error that points into it and is safe to show.
// A line that parses still does with a comment after it.
#include <algorithm>
#include <caret/error.hpp>
#include <cstdint>
#include <cstdlib>

#include "m/parser.hpp"

namespace {

template <class Parse>
bool parses(std::string_view text, Parse parse) {
  try {
    static_cast<void>(parse(text));
    return true;
  } catch (const caret::Error& error) {
    const bool placed = error.offset() && *error.offset() <= text.size();
    const bool safe = std::ranges::none_of(error.detail(), [](unsigned char c) { return c < ' '; });
    if (!placed || !safe) std::abort();
    return false;
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace caret::m;
  const std::string text{data, data + size};
  if (parses(text, parse_line) && !parses(text + " ;", parse_line)) std::abort();
  // As an expression a variable is one level deeper, which might be one too many.
  if (parses(text, parse_variable) && size < max_nesting && !parses(text, parse_expression))
    std::abort();
  // After a second space, IF would have no argument.
  if (parses(text, parse_expression) &&
      !parses("if " + text.substr(text.find_first_not_of(" \t")), parse_line))
    std::abort();
  parses(text, [](std::string_view list) { return parse_arguments(Verb::lock, list); });
  return 0;
}
