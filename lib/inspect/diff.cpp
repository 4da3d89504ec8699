#include <deque>
#include <map>
#include <set>

#include "base/ascii.hpp"
#include "inspect/scan.hpp"

namespace caret {
namespace {

/// The key "" stands for each side's current namespace.
using PatternsByNamespace = std::map<std::string, std::vector<Pattern>>;

PatternsByNamespace group_patterns(Context& before, Context& after,
                                   const std::vector<Pattern>& patterns, bool all_namespaces) {
  std::set<std::string> every_namespace;
  if (all_namespaces) {
    for (Context* side : {&before, &after}) {
      for (const std::string& name : side->catalog().namespaces()) every_namespace.insert(name);
    }
  }
  PatternsByNamespace groups;
  const auto add = [&](Pattern pattern, const std::string& name) {
    const bool is_current = name == before.current_namespace() && name == after.current_namespace();
    pattern.name_space = is_current ? "" : name;
    groups[pattern.name_space].push_back(std::move(pattern));
  };
  for (const Pattern& pattern : inspect::patterns_or_all(patterns)) {
    if (all_namespaces && pattern.name_space.empty()) {
      for (const std::string& name : every_namespace) add(pattern, name);
    } else {
      add(pattern, to_upper(pattern.name_space));
    }
  }
  return groups;
}

/// Merges the two sides of each namespace, like a merge join.
class Comparison {
 public:
  Comparison(Context& before, Context& after, const std::vector<Pattern>& patterns,
             const DiffOptions& options)
      : counter_{options.progress} {
    // Ranges that begin under one Snapshot keep reading it.
    const Snapshot before_snapshot{before};
    const Snapshot after_snapshot{after};
    const SelectOptions selection = counter_.selection(options.exact);
    const std::vector<Pattern> nothing;
    for (const auto& [name, group] :
         group_patterns(before, after, patterns, options.all_namespaces)) {
      // A namespace that neither side has is selected on both, which reports the error.
      const bool in_before = name.empty() || before.catalog().has_namespace(name);
      const bool in_after = name.empty() || after.catalog().has_namespace(name);
      pending_.push_back(
          {inspect::Scan{before.select(in_before || !in_after ? group : nothing, selection)},
           inspect::Scan{after.select(in_after ? group : nothing, selection)}});
    }
  }
  Comparison(const Comparison&) = delete;
  Comparison& operator=(const Comparison&) = delete;
  ~Comparison() = default;

  const Difference* next() {
    while (!pending_.empty()) {
      // Step each side whose node was the smaller one.
      if (order_ <= 0) before_ = pending_.front().before.next();
      if (order_ >= 0) after_ = pending_.front().after.next();
      if (before_ == nullptr && after_ == nullptr) {
        pending_.pop_front();
        order_ = 0;
        continue;
      }
      order_ = compare_keys();
      counter_.count();
      if (order_ == 0 && before_->value() == after_->value()) continue;
      difference_ = {order_ <= 0 ? before_ : nullptr, order_ >= 0 ? after_ : nullptr};
      return &difference_;
    }
    return nullptr;
  }

 private:
  struct Sides {
    inspect::Scan before;
    inspect::Scan after;
  };

  /// A side that has ended sorts last.
  [[nodiscard]] int compare_keys() const {
    if (before_ == nullptr) return 1;
    if (after_ == nullptr) return -1;
    return before_->key().compare(after_->key());
  }

  inspect::NodeCounter counter_;
  std::deque<Sides> pending_;  // One for each namespace that is left.
  const Node* before_ = nullptr;
  const Node* after_ = nullptr;
  int order_ = 0;
  Difference difference_;
};

}  // namespace

Results<Difference> diff(Context& before, Context& after, const std::vector<Pattern>& patterns,
                         const DiffOptions& options) {
  const auto comparison = std::make_shared<Comparison>(before, after, patterns, options);
  return Results<Difference>{[comparison] { return comparison->next(); }};
}

}  // namespace caret
