// Reads what ^%GS, the global save of RSM and MUMPS V1, writes:
//
//   Saved by %GS from [UCI,VOL] on ...
//   any comment
//   ^PET                  starts each global
//   its value             empty if it has none, and then restored as ""
//   (1)
//   Rex^dog
//   *                     twice, after each global
//   **                    twice, at the end
#include <utility>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/read/relative_pairs.hpp"

namespace caret::formats {
namespace {

// Reads from the first line of the header to the end mark.
void read_one_save(const Input& input, RelativePairs& pairs) {
  pairs.require_next_raw();
  std::optional<Ref> root;
  for (pairs.require_next(); pairs.line() != "**"; pairs.require_next()) {
    if (pairs.line() == "*") {
      root.reset();
    } else if (pairs.line().starts_with('^')) {
      const Ref ref = pairs.reference();
      root = ref.truncated(0);
      pairs.emit(ref);
    } else if (root && pairs.line().starts_with('(')) {
      pairs.emit(pairs.under(*root, pairs.line().substr(1)));
    } else {
      input.fail(pairs.position(),
                 std::string{root ? "expected (subscripts)" : "expected a ^global"} + ", not " +
                     excerpt(pairs.line()) +
                     "; a %GS save cannot hold a value with a line break in it");
    }
  }
}

}  // namespace

bool is_global_save(std::string_view start) {
  return trim_front(without_bom(start)).starts_with("Saved by %GS");
}

void read_global_save(Input& input, const Sink& sink) {
  RelativePairs pairs{input, sink, "**"};
  for (bool skipping = false; pairs.next();) {
    if (is_global_save(pairs.line())) {
      read_one_save(input, pairs);
      skipping = false;
    } else if (pairs.line() != "**" && !std::exchange(skipping, true)) {
      input.notice_leftover({pairs.position().line});
    }
  }
}

}  // namespace caret::formats
