// Where the bytes are, a stretch of nodes at a time. The page adds the stretches up.
#include <algorithm>

#include "browse/views.hpp"

namespace caret::browse {
namespace {

struct Part {
  Ref root;
  std::uint64_t nodes = 0;
  std::uint64_t bytes = 0;
};

constexpr std::size_t most_parts = 120;

/// Keeps the largest, and the two at the ends, which other stretches may add to.
void keep_largest(std::vector<Part>& parts) {
  if (parts.size() <= most_parts + 2) return;
  const auto cut = parts.begin() + 1 + most_parts;
  std::nth_element(parts.begin() + 1, cut, parts.end() - 1,
                   [](const Part& a, const Part& b) { return a.bytes > b.bytes; });
  parts.erase(cut, parts.end() - 1);
}

}  // namespace

Json sizes_view(const Visit& visit) {
  const std::optional<Ref> root = visit.ref("ref");
  const std::optional<Ref> after = visit.ref("after");
  const int depth = root ? root->depth() + 1 : 0;
  std::vector<Part> parts;
  Part total;
  std::uint64_t children = 0;
  Json next;
  for (const Node& node : root ? visit.context.descend(*root, {.after = after})
                               : visit.context.select(Pattern{}, {.after = after})) {
    if (parts.empty() || !node.key().starts_with(parts.back().root.key())) {
      if (parts.size() == 8 * most_parts) keep_largest(parts);
      parts.push_back({node.ref().truncated(depth)});
      children += after && parts.back().root.contains(*after) ? 0 : 1;
    }
    for (Part* sum : {&parts.back(), &total}) {
      ++sum->nodes;
      sum->bytes += node.key().size() + node.value().size();
    }
    if ((total.nodes % 256 != 0 && node.value().size() < 4096) || !visit.is_over()) continue;
    next = node.name();
    break;
  }
  keep_largest(parts);
  Json shown = Json::array();
  for (const Part& part : parts) {
    shown.emplace_back(step_to(part.root)).update({{"nodes", part.nodes}, {"bytes", part.bytes}});
  }
  return {{"parts", std::move(shown)},
          {"children", children},
          {"nodes", total.nodes},
          {"bytes", total.bytes},
          {"next", std::move(next)}};
}

}  // namespace caret::browse
