// Any bytes are either printed or rejected as damaged, and an accepted key round-trips through
// text.
#include <caret/caret.hpp>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const std::string_view key{data, size};
  std::string text;
  try {
    caret::NamePrinter printer;
    text = printer(key);
    static_cast<void>(caret::Ref::from_key(key));
  } catch (const caret::Error& error) {
    if (error.code() != caret::Errc::damaged) std::abort();
    return 0;
  }
  const caret::Ref ref = caret::Ref::parse(text);
  if (ref.key() != key) std::abort();
  return 0;
}
