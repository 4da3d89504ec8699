#include "export_property.hpp"

// Fuzzes the block format and counted records. With skip_unreadable, which buffers each global, the
// result must be the same as without it. If it skips a global, the read without it must fail.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace caret::fuzz;
  bool skipped = false;
  const std::optional<Tree> rest = try_read_tree(
      data, size, {.skip_unreadable = [&](std::string_view, std::string_view) { skipped = true; }});
  if (try_read_tree(data, size, {}) != (skipped ? std::nullopt : rest)) std::abort();
  return check_export(data, size, std::nullopt);
}
