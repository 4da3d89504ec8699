#include <algorithm>

#include "base/ascii.hpp"
#include "base/full_name.hpp"
#include "inspect/scan.hpp"

namespace caret {
namespace {

void add_to(Tally& sum, const Tally& part) {
  sum.nodes += part.nodes;
  sum.key_bytes += part.key_bytes;
  sum.value_bytes += part.value_bytes;
  sum.depth = std::max(sum.depth, part.depth);
}

/// Sorts the rows, and moves those beyond the limit to `left_out`.
void sort_and_trim(Statistics& result, const StatisticsOptions& options) {
  std::sort(result.rows.begin(), result.rows.end(), [&](const Tally& a, const Tally& b) {
    if (a.bytes() == b.bytes()) return a.root < b.root;
    return options.smallest_first ? a.bytes() < b.bytes() : a.bytes() > b.bytes();
  });
  for (; result.rows.size() > options.limit; result.rows.pop_back()) {
    add_to(result.left_out, result.rows.back());
    ++result.rows_left_out;
  }
}

void add_row(Statistics& result, Tally row, const StatisticsOptions& options) {
  if (row.nodes == 0) return;
  add_to(result.total, row);
  result.rows.push_back(std::move(row));
  if (result.rows.size() / 2 > options.limit) sort_and_trim(result, options);
}

}  // namespace

PatternRoots::PatternRoots(const Context& context, std::vector<Pattern> patterns)
    : patterns_{std::move(patterns)} {
  // Spell each namespace as Node::name_space() does.
  for (Pattern& pattern : patterns_) {
    pattern.name_space = to_upper(pattern.name_space);
    if (pattern.name_space == context.current_namespace()) pattern.name_space.clear();
  }
  if (patterns_.empty()) patterns_.emplace_back();
}

const Ref& PatternRoots::of(const Node& node) {
  const std::string& name_space = node.name_space();
  if (root_.kind() == Kind::global && node.key().starts_with(root_.key()) &&
      name_space == root_namespace_) {
    return root_;
  }
  root_ = full_ref(node);
  root_namespace_ = name_space;
  for (const Pattern& pattern : patterns_) {
    if (pattern.name_space != name_space || !pattern.fits(root_.variable())) continue;
    int shared = 0;
    for (const Pattern::Level& level : pattern.levels) {
      if (shared == root_.depth() || !level.is_point()) break;
      if (level.high != root_.subscript(shared + 1)) break;
      ++shared;
    }
    root_ = root_.truncated(shared);
  }
  return root_;
}

int StatisticsOptions::default_depth(const std::vector<Pattern>& patterns) {
  const auto names_first_global = [&](const Pattern& pattern) {
    return pattern.names_one_global() && pattern.name == patterns.front().name &&
           pattern.name_space == patterns.front().name_space;
  };
  return !patterns.empty() && std::ranges::all_of(patterns, names_first_global) ? 1 : 0;
}

Statistics statistics(Context& context, const std::vector<Pattern>& patterns,
                      const StatisticsOptions& options) {
  const int depth = std::min(options.depth.value_or(StatisticsOptions::default_depth(patterns)),
                             limits::max_subscripts);
  if (depth < 0) throw Error{Errc::function, "the depth cannot be negative"};
  PatternRoots roots{context, patterns};
  inspect::NodeCounter counter{options.progress};
  Statistics result;
  Tally row;
  for (const Node& node :
       context.select(inspect::patterns_or_all(patterns), counter.selection(options.exact))) {
    const Ref& root = roots.of(node);
    const Ref ref = node.ref().in(root.environment());
    const int levels = std::min(root.depth() + depth, ref.depth());
    if (row.nodes == 0 || row.root.depth() != levels || !row.root.contains(ref)) {
      add_row(result, std::move(row), options);
      row = {.root = ref.truncated(levels)};
    }
    ++row.nodes;
    row.key_bytes += node.key().size();
    row.value_bytes += node.value().size();
    row.depth = std::max(row.depth, ref.depth());
    counter.count();
  }
  add_row(result, std::move(row), options);
  sort_and_trim(result, options);
  return result;
}

}  // namespace caret
