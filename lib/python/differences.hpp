#pragma once

#include "python/handle.hpp"

namespace caret::python {

/// A difference that was found without the GIL, to be converted later.
struct CopiedDifference {
  Ref ref;
  std::optional<std::string> before;
  std::optional<std::string> after;
};

/// Returns a list of (Node, before, after).
inline nb::list to_python(const nb::object& owner, const std::vector<CopiedDifference>& found) {
  nb::list all;
  for (const auto& [ref, before, after] : found)
    all.append(nb::make_tuple(NodeObject::make(owner, ref), to_python(before), to_python(after)));
  return all;
}

}  // namespace caret::python
