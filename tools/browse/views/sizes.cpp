// The view behind the treemap: the size of each child's subtree. One request counts as many nodes
// as it can in the time limit, and the page adds up these batches.
#include <algorithm>

#include "browse/views/display.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

struct SubtreeSize {
  Ref root;
  std::uint64_t nodes = 0;
  std::uint64_t bytes = 0;
};

constexpr std::size_t max_parts = 120;
/// A scan calls keep_largest() whenever it has collected this many subtrees, to bound its memory.
constexpr std::size_t prune_threshold = 8 * max_parts;
constexpr std::uint64_t nodes_per_time_check = 256;

/// Keeps the max_parts largest subtrees. It also keeps the first and the last, because they may
/// continue in the neighbouring batches.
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
      if (parts.size() == prune_threshold) keep_largest(parts);
      parts.push_back({node.ref().truncated(depth)});
      const bool counted_in_previous_batch = after && parts.back().root.contains(*after);
      if (!counted_in_previous_batch) ++children;
    }
    for (SubtreeSize* sum : {&parts.back(), &total}) {
      ++sum->nodes;
      sum->bytes += node.key().size() + node.value().size();
    }
    const bool check_time =
        total.nodes % nodes_per_time_check == 0 || node.value().size() >= large_value_bytes;
    if (check_time && call.out_of_time()) {
      next = node.name();
      break;
    }
  }
  keep_largest(parts);
  std::uint64_t own_bytes = 0;
  if (const auto value = root && !after ? call.context.get(*root) : std::nullopt) {
    own_bytes = root->key().size() + value->size();
    ++total.nodes;
  }
  Json parts_json = Json::array();
  for (const SubtreeSize& part : parts) {
    parts_json.emplace_back(path_step(part.root))
        .update({{"nodes", part.nodes}, {"bytes", part.bytes}});
  }
  return {{"parts", std::move(parts_json)},   {"children", children},  {"nodes", total.nodes},
          {"bytes", total.bytes + own_bytes}, {"ownBytes", own_bytes}, {"next", std::move(next)}};
}

}  // namespace caret::browse
