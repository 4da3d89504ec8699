#pragma once

#include <caret/inspect.hpp>

namespace caret::inspect {

inline std::vector<Pattern> patterns_or_all(const std::vector<Pattern>& patterns) {
  return patterns.empty() ? std::vector{Pattern{}} : patterns;
}

/// Counts the nodes read, and reports every few thousand.
class NodeCounter {
 public:
  explicit NodeCounter(ScanCallback progress) : progress_{std::move(progress)} {}

  void count() {
    constexpr std::uint64_t nodes_per_report = 4096;
    if (++nodes_ % nodes_per_report == 0) report();
  }
  void report() const {
    if (progress_) progress_(nodes_);
  }
  /// Options for a selection that also reports while it skips nodes. This object must outlive it.
  [[nodiscard]] SelectOptions selection(bool exact) const {
    return {.exact = exact, .progress = [this](const Ref& /*skipped*/) { report(); }};
  }

 private:
  ScanCallback progress_;
  std::uint64_t nodes_ = 0;
};

/// Reads a range one node at a time.
class Scan {
 public:
  explicit Scan(Range<Node> nodes) : nodes_{std::move(nodes)} {}

  /// Null at the end, and from then on.
  const Node* next() {
    if (!position_) {
      position_ = nodes_.begin();
    } else if (*position_ != nodes_.end()) {
      ++*position_;
    }
    return *position_ != nodes_.end() ? &**position_ : nullptr;
  }

 private:
  Range<Node> nodes_;
  std::optional<Range<Node>::iterator> position_;
};

}  // namespace caret::inspect
