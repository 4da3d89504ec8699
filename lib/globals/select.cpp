// Context::select(): converts patterns into the segments of a Walk, one for each global.
#include <map>

#include "base/ascii.hpp"
#include "globals/walk.hpp"

namespace caret {
namespace {

/// A namespace, which is "" for the current one, and a global's name.
using QualifiedName = std::pair<std::string, std::string>;

/// Returns `name` in upper case, or "" if it is the current namespace.
std::string other_namespace(std::string_view name, std::string_view current) {
  return equals_ignoring_case(name, current) ? "" : to_upper(name);
}

std::map<QualifiedName, detail::KeyFilter> filters_for(Context& context,
                                                       const std::vector<Pattern>& patterns,
                                                       bool exact) {
  std::map<QualifiedName, detail::KeyFilter> filters;
  std::map<std::string, std::vector<std::string>> globals;
  for (const Pattern& pattern : patterns) {
    const std::string space = other_namespace(pattern.name_space, context.current_namespace());
    const auto add = [&](const Ref& root) {
      const auto entry = filters.try_emplace({space, root.variable()}, root.key()).first;
      entry->second.add(pattern.levels, exact && !pattern.any_depth);
    };
    if (pattern.names_one_global()) {
      add(global(pattern.name));
      continue;
    }
    if (!globals.contains(space)) globals[space] = context.globals(space);
    for (const std::string& name : globals[space]) {
      if (pattern.fits(name)) add(global(name));
    }
  }
  return filters;
}

}  // namespace

Range<Node> Context::select(const std::vector<Pattern>& patterns, const SelectOptions& options) {
  // Several globals must be listed and read from the same snapshot. A single global needs no
  // Snapshot, which avoids committing the deferred writes.
  std::optional<Snapshot> snapshot;
  if (patterns.size() != 1 || !patterns.front().names_one_global()) snapshot.emplace(*this);
  std::optional<QualifiedName> resumed;
  if (options.after) {
    const Pattern after{*options.after};
    resumed = {other_namespace(after.name_space, current_namespace()), after.name};
  }
  const bool forward = options.direction == Direction::forward;
  std::vector<detail::Walk::Segment> segments;
  for (auto& [name, filter] : filters_for(*this, patterns, options.exact)) {
    if (resumed && (forward ? name < *resumed : name > *resumed)) continue;
    const auto& [space, variable] = name;
    const Ref root = global(variable);
    segments.push_back({.root = space.empty() ? root : root.in(space),
                        .filter = std::move(filter),
                        .is_resumed = name == resumed});
  }
  if (forward) std::reverse(segments.begin(), segments.end());
  return Range<Node>{std::make_unique<detail::Walk>(session_, std::move(segments), options)};
}

}  // namespace caret
