#include "storage/core/damage.hpp"

#include <caret/ref.hpp>

namespace caret::storage {

std::string describe_node(std::string_view key) try {
  return excerpt(Ref::from_key(key).str());
} catch (const Error&) {
  return "the key " + excerpt(key);
}

std::string describe_nodes_between(std::string_view before, std::string_view after) {
  if (before.empty())
    return after.empty() ? "all nodes" : "the nodes before " + describe_node(after);
  if (after.empty()) return "the nodes after " + describe_node(before);
  return "the nodes between " + describe_node(before) + " and " + describe_node(after);
}

}  // namespace caret::storage
