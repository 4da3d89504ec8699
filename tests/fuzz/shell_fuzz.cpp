// As a shell entry or an indirection, any text must either parse or throw a caret::Error whose
// offset is inside the text and whose message has no control characters. As a routine, any text
// must parse, also after preprocessing, which adds no lines. Every jump target must be inside the
// code.
#include <algorithm>
#include <caret/error.hpp>
#include <cstdint>
#include <cstdlib>

#include "m/read/parser.hpp"
#include "m/routines/class_source.hpp"

namespace {

using namespace caret::m;

void require(bool condition) {
  if (!condition) std::abort();
}

template <class Parse>
void check_parse_error_is_safe(std::string_view text, Parse parse) {
  try {
    parse();
  } catch (const caret::Error& error) {
    require(error.offset() && *error.offset() <= text.size());
    require(std::ranges::none_of(error.detail(), [](unsigned char c) { return c < ' '; }));
  }
}

void check(const Code& code) {
  for (std::size_t i = 0; i < code.steps.size(); ++i) {
    const Step& step = code.steps[i];
    require(step.target == nowhere || (step.target > i && step.target <= code.steps.size()));
    require(step.offset == nowhere || step.offset <= code.source.size());
  }
  for (const Line& line : code.lines)
    require(line.step == nowhere || line.step < code.steps.size());
  for (const auto& [label, line] : code.labels) require(code.lines.at(line).step != nowhere);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text{data, data + size};
  Symbols symbols;
  check(*parse_routine("R", text, symbols));
  try {
    Macros macros{[&](const std::string& /*name*/) { return std::optional{text}; }};
    const std::string methods = macros.process(class_methods_in(text, macros));
    require(std::ranges::count(methods, '\n') - std::ranges::count(text, '\n') <= 1);
    check(*parse_routine("R", macros.process(text), symbols));
  } catch (const caret::Error& error) {
    require(error.code() == caret::Errc::unimplemented);
  }
  check(*parse_xecute(text, symbols));
  check_parse_error_is_safe(text, [&] {
    Code entry{.source = text};
    parse_entry(entry, symbols, size % 2 == 0);
    check(entry);
  });
  for (const Part part : {Part::variable, Part::expression, Part::entry_ref, Part::pattern}) {
    check_parse_error_is_safe(text, [&] { return parse_part(part, text, symbols); });
  }
  for (const Verb verb : {Verb::call, Verb::lock, Verb::read, Verb::zwrite}) {
    check_parse_error_is_safe(text, [&] { return parse_arguments(verb, text, symbols); });
  }
  return 0;
}
