// Any text is either parsed as a pattern or rejected with a caret::Error. A plain global reference,
// parsed as a pattern, must denote the same node.
#include <caret/caret.hpp>
#include <cstdint>
#include <cstdlib>

namespace {

void check_pattern_matches_ref(const caret::Ref& ref) {
  const std::vector<caret::Pattern> patterns = caret::Pattern::parse_all(ref.str());
  caret::Ref named = caret::global(patterns.at(0).name);
  for (const caret::Pattern::Level& span : patterns.at(0).levels) {
    if (!span.is_point()) std::abort();
    named.append(*span.low);
  }
  if (patterns.size() != 1 || named.key() != ref.key()) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text{reinterpret_cast<const char*>(data), size};
  caret::Ref ref;
  try {
    (void)caret::Pattern::parse_all(text);
    ref = caret::Ref::parse(text);
  } catch (const caret::Error&) {
    return 0;
  }
  if (ref.kind() == caret::Kind::global && !ref.environment()) check_pattern_matches_ref(ref);
  return 0;
}
