#include "m/data/locals.hpp"

#include <algorithm>

namespace caret::m {
namespace {

// Returns the first child after `subscript` in the given direction, or null.
Tree::Children::value_type* adjacent_child(const Tree& parent, const Value& subscript,
                                           Direction direction) {
  if (!parent.children) return nullptr;
  Tree::Children& children = *parent.children;
  if (direction == Direction::forward) {
    const auto next = children.upper_bound(subscript);
    return next == children.end() ? nullptr : &*next;
  }
  const auto next = children.lower_bound(subscript);
  return next == children.begin() ? nullptr : &*std::prev(next);
}

}  // namespace

Tree* Tree::find(Path path) {
  Tree* node = this;
  for (const Value& subscript : path) {
    if (!node->children) return nullptr;
    const auto child = node->children->find(subscript);
    if (child == node->children->end()) return nullptr;
    node = &child->second;
  }
  return node;
}

Tree& Tree::find_or_create(Path path) {
  Tree* node = this;
  for (const Value& subscript : path) {
    if (!node->children) node->children = std::make_unique<Children>();
    node = &node->children->try_emplace(node->children->end(), subscript)->second;
  }
  return *node;
}

void Tree::erase(Path path, bool descendants) {
  if (path.empty()) {
    value.reset();
    if (descendants) children.reset();
  } else if (Tree* child = find(path.first(1))) {
    child->erase(path.subspan(1), descendants);
    if (child->data() == Data::none) children->erase(path.front());
    if (children->empty()) children.reset();
  }
}

const Tree::Children::value_type* Tree::order(Path path, Direction direction) {
  const Tree* parent = find(path.first(path.size() - 1));
  if (parent == nullptr || !parent->children) return nullptr;
  const auto* sibling = direction == Direction::backward && path.back().empty()
                            ? &*parent->children->rbegin()
                            : adjacent_child(*parent, path.back(), direction);
  return sibling == nullptr || sibling->first.empty() ? nullptr : sibling;
}

const Value* Tree::move_to_end(std::vector<Value>& path, Direction direction) const {
  const bool forward = direction == Direction::forward;
  if (!children || (forward && value)) return value ? &*value : nullptr;
  const auto& [subscript, child] = forward ? *children->begin() : *children->rbegin();
  path.push_back(subscript);
  return child.move_to_end(path, direction);
}

const Value* Tree::query(std::vector<Value>& path, Direction direction) {
  const bool forward = direction == Direction::forward;
  const Tree* start = find(path);
  if (forward && start != nullptr && start->children) {
    path.push_back(start->children->begin()->first);
    return start->children->begin()->second.move_to_end(path, direction);
  }
  // Going backward, a final subscript "" means "start after the last sibling". That does not apply
  // if the "" node has a value, because a loop that reached it would then never end.
  bool from_end =
      !forward && !path.empty() && path.back().empty() && (start == nullptr || !start->value);
  for (; !path.empty(); from_end = false) {
    const Value last = std::move(path.back());
    path.pop_back();
    const Tree* parent = find(path);
    if (parent == nullptr) continue;
    if (from_end) return parent->move_to_end(path, direction);
    if (const auto* sibling = adjacent_child(*parent, last, direction)) {
      path.push_back(sibling->first);
      return sibling->second.move_to_end(path, direction);
    }
    if (!forward && parent->value) return &*parent->value;
  }
  return nullptr;
}

[[gnu::noinline]] Tree& Symbol::create_tree() { return *(tree = std::make_shared<Tree>()); }

Symbol& intern(Symbols& symbols, std::string_view name) {
  const auto known = symbols.find(name);
  if (known != symbols.end()) return known->second;
  return symbols.emplace(name, Symbol{std::string{name}}).first->second;
}

void SavedLocals::hide_all(Symbols& symbols, const std::vector<Symbol*>& kept) {
  for (auto& [name, symbol] : symbols) {
    if (symbol.tree && std::ranges::count(kept, &symbol) == 0) hide(symbol);
  }
  hidden_.push_back({nullptr, nullptr, kept});
}

void SavedLocals::restore(std::size_t mark, Symbols& symbols) {
  for (; hidden_.size() > mark; hidden_.pop_back()) {
    Hidden& last = hidden_.back();
    if (last.symbol != nullptr) {
      last.symbol->tree = std::move(last.tree);
      continue;
    }
    for (auto& [name, symbol] : symbols) {
      if (std::ranges::count(last.kept, &symbol) == 0) symbol.tree.reset();
    }
  }
}

}  // namespace caret::m
