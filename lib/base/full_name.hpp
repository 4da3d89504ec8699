// A node's reference and name with its namespace, unless that is the current one. Node::ref() and
// Node::name() omit the namespace when ref-in-kind is set to strip.
#pragma once

#include <caret/range.hpp>
#include <string>

namespace caret {

inline Ref full_ref(const Node& node) {
  return node.name_space().empty() ? node.ref() : node.ref().in(node.name_space());
}

inline std::string full_name(const Node& node) {
  return node.name_space().empty() ? node.name() : full_ref(node).str();
}

}  // namespace caret
