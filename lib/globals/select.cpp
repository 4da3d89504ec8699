// From patterns to the legs of a walk, one for each global.
#include <map>

#include "base/ascii.hpp"
#include "globals/walk.hpp"

namespace caret {
namespace {

/// A namespace, which is "" for the current one, and a global's name.
using GlobalPlace = std::pair<std::string, std::string>;

std::string other_namespace(std::string_view name, std::string_view current) {
  return equals_ignoring_case(name, current) ? "" : to_upper(name);
}

std::map<GlobalPlace, detail::Sieve> sieves_for(Context& m, const std::vector<Pattern>& patterns,
                                                bool exact) {
  std::map<GlobalPlace, detail::Sieve> sieves;
  std::map<std::string, std::vector<std::string>> globals;
  for (const Pattern& pattern : patterns) {
    const std::string space = other_namespace(pattern.name_space, m.current_namespace());
    const auto add = [&](const Ref& root) {
      sieves.try_emplace({space, root.variable()}, root.key())
          .first->second.add(pattern.levels, exact && !pattern.any_depth);
    };
    if (pattern.names_one_global()) {
      add(global(pattern.name));
      continue;
    }
    if (!globals.contains(space)) globals[space] = m.globals(space);
    for (const std::string& name : globals[space]) {
      if (pattern.fits(name)) add(global(name));
    }
  }
  return sieves;
}

}  // namespace

Range<Node> Context::select(const std::vector<Pattern>& patterns, const SelectOptions& options) {
  // One global needs none, and so no flush of deferred writes.
  std::optional<Snapshot> one_moment;
  if (patterns.size() != 1 || !patterns.front().names_one_global()) one_moment.emplace(*this);
  std::optional<GlobalPlace> resumed;
  if (options.after) {
    const Pattern after{*options.after};
    resumed = {other_namespace(after.name_space, current_namespace()), after.name};
  }
  const bool forward = options.direction == Direction::forward;
  std::vector<detail::Walk::Leg> legs;
  for (auto& [place, sieve] : sieves_for(*this, patterns, options.exact)) {
    if (resumed && (forward ? place < *resumed : place > *resumed)) continue;
    const Ref root = global(place.second);
    legs.push_back(
        {place.first.empty() ? root : root.in(place.first), std::move(sieve), place == resumed});
  }
  if (forward) std::reverse(legs.begin(), legs.end());
  return Range<Node>{std::make_unique<detail::Walk>(session_, std::move(legs), options)};
}

}  // namespace caret
