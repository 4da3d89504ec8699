// Any reference that parses must print as text that parses to the same reference.
#include <caret/caret.hpp>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  caret::Ref ref;
  try {
    ref = caret::Ref::parse({data, size});
  } catch (const caret::Error& error) {
    if (error.offset().value_or(0) > size) std::abort();
    return 0;
  }
  const std::string text = ref.str();
  const caret::Ref again = caret::Ref::parse(text);
  if (again != ref || again.str() != text) std::abort();
  if (ref.kind() != caret::Kind::naked && caret::qlength(text) != ref.depth()) std::abort();
  return 0;
}
