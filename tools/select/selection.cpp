#include "select/selection.hpp"

#include <algorithm>
#include <map>

namespace caret::cli {
namespace {

using PatternList = std::vector<const Pattern*>;

std::size_t level_of(const Ref& ref) { return static_cast<std::size_t>(ref.depth()); }

/// The spans that the patterns have at a level, in order and joined where they overlap.
std::vector<Span> joined_spans(const PatternList& patterns, std::size_t level) {
  std::vector<Span> spans;
  for (const Pattern* pattern : patterns) {
    const Span& span = pattern->levels[level];
    if (!span.low || span.contains(*span.low)) spans.push_back(span);
  }
  std::sort(spans.begin(), spans.end(), [](const Span& a, const Span& b) { return a.low < b.low; });
  std::vector<Span> joined;
  for (const Span& span : spans) {
    if (joined.empty() || (span.low && !joined.back().contains(*span.low))) {
      joined.push_back(span);
    } else if (!span.high || !joined.back().contains(*span.high)) {
      joined.back().high = span.high;
    }
  }
  return joined;
}

Ref common_stem(Ref stem, const PatternList& patterns) {
  const std::vector<Span>& first = patterns.front()->levels;
  for (std::size_t level = 0; level < first.size(); ++level) {
    const bool shared = std::ranges::all_of(patterns, [&](const Pattern* pattern) {
      return level < pattern->levels.size() && pattern->levels[level].is_point() &&
             pattern->levels[level].high == first[level].high;
    });
    if (!shared) break;
    stem.append(*first[level].high);
  }
  return stem;
}

}  // namespace

Selection::Selection(Context& context, const std::vector<Pattern>& patterns, Direction direction)
    : context_{&context}, direction_{direction} {
  const std::string current = context.current_namespace();
  std::map<std::pair<std::string, std::string>, Patterns> by_global;
  for (const Pattern& pattern : patterns) {
    const std::string space = pattern.name_space == current ? "" : pattern.name_space;
    for (const std::string& name :
         pattern.names_one_global() ? std::vector{pattern.name} : context.globals(space)) {
      if (pattern.fits(name)) by_global[{space, name}].push_back(&pattern);
    }
  }
  for (auto& [place, fitting] : by_global) {
    const Ref root = global(place.second);
    tasks_.push_back({place.first.empty() ? root : root.in(place.first), std::move(fitting)});
  }
  if (direction == Direction::forward) std::reverse(tasks_.begin(), tasks_.end());
}

const Node* Selection::first_of_next_range() {
  nodes_.reset();
  while (!tasks_.empty()) {
    Task task = std::move(tasks_.back());
    tasks_.pop_back();
    if (task.span) {
      advance(std::move(task));
    } else {
      enter(task);
    }
    if (!nodes_) continue;
    node_ = nodes_->begin();
    if (node_ != nodes_->end()) return &*node_;
    nodes_.reset();
  }
  return nullptr;
}

void Selection::enter(const Task& task) {
  const std::size_t level = level_of(task.parent);
  if (level == 0) {
    stem_ = common_stem(task.parent, task.patterns);
    name_space_ = task.parent.environment().value_or(Environment{}).name;
  }
  if (std::ranges::any_of(task.patterns, [&](auto* p) { return p->levels.size() == level; })) {
    nodes_ = context_->subtree(task.parent, direction_);
    return;
  }
  std::vector<Span> spans = joined_spans(task.patterns, level);
  if (direction_ == Direction::forward) std::reverse(spans.begin(), spans.end());
  for (const Span& span : spans) tasks_.push_back({task.parent, task.patterns, span});
}

void Selection::advance(Task task) {
  const Span& span = *task.span;
  if (span.is_point()) {
    queue_child(task.parent(*span.high), *span.high, task.patterns);
    return;
  }
  const std::size_t below = level_of(task.parent) + 1;
  if (std::ranges::all_of(task.patterns, [&](auto* p) { return p->levels.size() == below; })) {
    nodes_ = context_->descend(task.parent, bounds(span));
    return;
  }
  if (task.children) {
    ++task.children->begin();
  } else {
    task.children = context_->children(task.parent, bounds(span));
  }
  const auto child = task.children->begin();
  if (child == task.children->end()) return;
  tasks_.push_back(std::move(task));
  const Subscript subscript = child->subscript();
  queue_child(tasks_.back().parent(subscript), subscript, tasks_.back().patterns);
}

void Selection::queue_child(Ref child, const Subscript& subscript, const Patterns& patterns) {
  // One very long sibling must not fail the rest of a pattern such as ^a(,"B").
  if (child.key().size() > limits::max_key_bytes) return;
  const std::size_t level = level_of(child) - 1;
  Patterns fitting;
  for (const Pattern* pattern : patterns) {
    if (pattern->levels[level].contains(subscript)) fitting.push_back(pattern);
  }
  tasks_.push_back({std::move(child), std::move(fitting)});
}

Bounds Selection::bounds(const Span& span) const {
  if (direction_ == Direction::forward) return {.from = span.low, .to = span.high};
  return {.from = span.high, .to = span.low, .direction = direction_};
}

}  // namespace caret::cli
