#pragma once

#include <caret/context.hpp>
#include <optional>
#include <string>
#include <vector>

#include "select/pattern.hpp"

namespace caret::cli {

/// The nodes that any of some patterns selects, each once, by namespace and then in M order.
/// It seeks past whatever cannot match. Hold a Snapshot, for it takes many reads.
class Selection {
 public:
  /// `context` and `patterns` must outlive it.
  Selection(Context& context, const std::vector<Pattern>& patterns, Direction direction);

  /// Null at the end. The node lasts until the next call.
  const Node* next() {
    if (nodes_ && ++node_ != nodes_->end()) return &*node_;
    return first_of_next_range();
  }

  /// The longest reference that all patterns for the current node's global begin with.
  [[nodiscard]] const Ref& stem() const { return stem_; }
  /// Of the current node; empty for the Context's own.
  [[nodiscard]] const std::string& name_space() const { return name_space_; }

 private:
  using Patterns = std::vector<const Pattern*>;

  /// Work still to do: the children of `parent` in `span`, or all of `parent` if there is no span.
  struct Task {
    Ref parent;
    Patterns patterns;  // Those that fit so far.
    std::optional<Span> span{};
    std::optional<Range<Child>> children{};
  };

  const Node* first_of_next_range();
  void enter(const Task& task);
  void advance(Task task);
  void queue_child(Ref child, const Subscript& subscript, const Patterns& patterns);
  [[nodiscard]] Bounds bounds(const Span& span) const;

  Context* context_;
  Direction direction_;
  std::vector<Task> tasks_;  // The next one last.
  std::optional<Range<Node>> nodes_;
  Range<Node>::iterator node_;
  Ref stem_;
  std::string name_space_;
};

}  // namespace caret::cli
