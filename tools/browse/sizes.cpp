// Where the bytes are, a stretch of nodes at a time. The page adds the stretches up.
#include <algorithm>

#include "browse/views.hpp"

namespace caret::browse {
namespace {

struct SubtreeSize {
  Ref root;
  std::uint64_t nodes = 0;
  std::uint64_t bytes = 0;
};

constexpr std::size_t max_parts = 120;

/// Keeps the largest, and the two at the ends, which other stretches may add to.
void keep_largest(std::vector<SubtreeSize>& parts) {
  if (parts.size() <= max_parts + 2) return;
  const auto cut = parts.begin() + 1 + max_parts;
  std::nth_element(parts.begin() + 1, cut, parts.end() - 1,
                   [](const SubtreeSize& a, const SubtreeSize& b) { return a.bytes > b.bytes; });
  parts.erase(cut, parts.end() - 1);
}

}  // namespace

Json sizes_view(const ApiCall& call) {
  const std::optional<Ref> root = call.ref("ref");
  const std::optional<Ref> after = call.ref("after");
  const int depth = root ? root->depth() + 1 : 0;
  std::vector<SubtreeSize> parts;
  SubtreeSize total;
  std::uint64_t children = 0;
  Json next;
  for (const Node& node : root ? call.context.descend(*root, {.after = after})
                               : call.context.select(Pattern{}, {.after = after})) {
    if (parts.empty() || !node.key().starts_with(parts.back().root.key())) {
      if (parts.size() == 8 * max_parts) keep_largest(parts);
      parts.push_back({node.ref().truncated(depth)});
      children += after && parts.back().root.contains(*after) ? 0 : 1;
    }
    for (SubtreeSize* sum : {&parts.back(), &total}) {
      ++sum->nodes;
      sum->bytes += node.key().size() + node.value().size();
    }
    if ((total.nodes % 256 != 0 && node.value().size() < 4096) || !call.out_of_time()) continue;
    next = node.name();
    break;
  }
  keep_largest(parts);
  Json parts_json = Json::array();
  for (const SubtreeSize& part : parts) {
    parts_json.emplace_back(path_step(part.root))
        .update({{"nodes", part.nodes}, {"bytes", part.bytes}});
  }
  return {{"parts", std::move(parts_json)},
          {"children", children},
          {"nodes", total.nodes},
          {"bytes", total.bytes},
          {"next", std::move(next)}};
}

}  // namespace caret::browse
