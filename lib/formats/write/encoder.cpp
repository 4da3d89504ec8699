#include "formats/write/encoder.hpp"

#include <algorithm>

namespace caret::formats {

void refuse_node(std::string_view key, std::string_view cause) {
  throw Error{Errc::format, excerpt(Ref::from_key(key).str()) + ": " + std::string{cause} +
                                "; ZWR and JSON Lines can hold any node"};
}

void split_key(std::string_view key, Path& path) {
  const Ref ref = Ref::from_key(key);
  path.assign(1, '^' + ref.variable());
  for (int level = 1; level <= ref.depth(); ++level) path.push_back(ref.subscript(level).str());
}

std::size_t shared_levels(const Path& a, const Path& b) {
  return static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
}

}  // namespace caret::formats
