#include "globals/walk.hpp"

namespace caret {
namespace {

using detail::Walk;

std::unique_ptr<Walk> make_walk(const std::shared_ptr<detail::Session>& session, const Ref& root,
                                Walk::Yield yield, const Bounds& bounds) {
  return std::make_unique<Walk>(session, session->expand_if_naked(root), yield, bounds);
}

}  // namespace

const std::string& Node::name() const { return walk_->name(); }

Ref Node::ref() const { return walk_->ref(); }

const std::string& Node::name_space() const noexcept { return walk_->name_space(); }

Subscript Child::subscript() const {
  Subscript subscript;
  detail::RefAccess::set_key(subscript, node_.key().substr(parent_size_));
  return subscript;
}

template <class Item>
Range<Item>::Range(std::unique_ptr<Walk> walk) noexcept : walk_{std::move(walk)} {}
template <class Item>
Range<Item>::Range(Range&& other) noexcept = default;
template <class Item>
Range<Item>& Range<Item>::operator=(Range&& other) noexcept = default;
template <class Item>
Range<Item>::~Range() = default;

template <class Item>
typename Range<Item>::iterator Range<Item>::begin() & {
  iterator first;
  first.walk_ = walk_.get();
  if (walk_ && walk_->start()) first.item_ = walk_->item<Item>();
  return first;
}

template <class Item>
const Item* Range<Item>::step(Walk& walk) {
  return walk.advance<Item>() ? walk.item<Item>() : nullptr;
}

template class Range<Node>;
template class Range<Child>;

Range<Node> Context::descend(const Ref& root, const Bounds& bounds) {
  return Range<Node>{make_walk(session_, root, Walk::Yield::descendants, bounds)};
}
Range<Node> Context::subtree(const Ref& root, const Bounds& bounds) {
  return Range<Node>{make_walk(session_, root, Walk::Yield::subtree, bounds)};
}
Range<Child> Context::children(const Ref& parent, const Bounds& bounds) {
  return Range<Child>{make_walk(session_, parent, Walk::Yield::children, bounds)};
}

Range<Node> Context::descend(const Ref& root, Direction direction) {
  return descend(root, {.direction = direction});
}
Range<Node> Context::subtree(const Ref& root, Direction direction) {
  return subtree(root, {.direction = direction});
}
Range<Child> Context::children(const Ref& parent, Direction direction) {
  return children(parent, {.direction = direction});
}

}  // namespace caret
