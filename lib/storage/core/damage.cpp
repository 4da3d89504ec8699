#include "storage/core/damage.hpp"

#include <caret/ref.hpp>

namespace caret::storage {

std::string node_at(std::string_view key) try {
  return excerpt(Ref::from_key(key).str());
} catch (const Error&) {
  return "the key " + excerpt(key);
}

std::string nodes_between(std::string_view before, std::string_view after) {
  if (before.empty()) return after.empty() ? "all nodes" : "the nodes before " + node_at(after);
  if (after.empty()) return "the nodes after " + node_at(before);
  return "the nodes between " + node_at(before) + " and " + node_at(after);
}

}  // namespace caret::storage
