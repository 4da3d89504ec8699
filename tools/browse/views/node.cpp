// The view of one node: its path, its value in each form, and suggested table patterns.
#include <algorithm>
#include <caret/text.hpp>

#include "browse/views/display.hpp"
#include "browse/views/index_entry.hpp"
#include "browse/views/value.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

/// Suggests table patterns for a node: one for its children, and one for each subscript found under
/// its first few children. Those with the most data come first, and the whole subtree comes last.
Json table_patterns(const ApiCall& call, const Ref& node) {
  constexpr int sample_size = 12;
  constexpr std::size_t max_patterns = 6;
  // Each value adds a fixed weight to its pattern, plus its size up to a limit.
  constexpr std::size_t node_weight = 40;
  constexpr std::size_t max_size_weight = 80;
  // Format the node with a dummy subscript, and remove the final "0)".
  std::string prefix = node(0).str();
  prefix.resize(prefix.size() - 2);
  std::vector<std::pair<std::string, std::size_t>> weights;
  const auto add = [&](const std::string& pattern, std::string_view value) {
    auto known = std::ranges::find(weights, pattern, [](auto& entry) { return entry.first; });
    if (known == weights.end()) known = weights.emplace(known, pattern, 0);
    known->second += node_weight + std::min(value.size(), max_size_weight);
  };
  for (int children = 0; const Child& child : call.context.children(node)) {
    ++children;
    if (children > sample_size || call.out_of_time()) break;
    if (const auto value = child.value()) add(prefix + ')', *value);
    for (int fields = 0; auto [field, value] : call.context.children(child.ref())) {
      ++fields;
      if (fields > sample_size) break;
      if (value) add(prefix + ',' + literal(field.str()) + ')', *value);
    }
  }
  std::stable_sort(weights.begin(), weights.end(),
                   [](auto& a, auto& b) { return a.second > b.second; });
  Json patterns = Json::array();
  for (const auto& [pattern, weight] : weights) {
    if (patterns.size() < max_patterns || pattern == prefix + ')') patterns.push_back(pattern);
  }
  patterns.push_back(prefix + "*)");
  return patterns;
}

}  // namespace

Json node_view(const ApiCall& call) {
  const Ref node = call.node();
  std::string value;
  const Data data = call.context.data(node, value);
  Json answer{{"namespace", call.context.current_namespace()},
              {"path", Json::array()},
              {"branches", has_descendants(data)},
              {"tables", table_patterns(call, node)}};
  for (int depth = 0; depth <= node.depth(); ++depth) {
    const Ref step = node.truncated(depth);
    answer["path"].emplace_back(path_step(step))["exists"] = call.exists(step);
  }
  if (!has_value(data)) return answer;
  add_indexed_record(call, node, value, answer);
  answer["value"] = value_in_all_forms(call, std::move(value));
  return answer;
}

}  // namespace caret::browse
