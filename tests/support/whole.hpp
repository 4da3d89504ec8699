// A database as text, to compare one with another.
#pragma once

#include <map>

#include "support/support.hpp"

namespace caret::test {

/// From the names that Change::name() gives to values.
using Whole = std::map<std::string, std::string>;

/// `m` must not follow mappings.
inline Whole whole_of(Context& m, Direction direction = Direction::forward) {
  const Catalog catalog = m.catalog();
  Whole whole{{"null-subscripts", catalog.null_subscripts() ? "on" : "off"}};
  for (const auto& [name, pattern, target] : catalog.mappings())
    whole[("mapping " + name + " ^").append(pattern)] = target;
  for (Pattern all; const std::string& name : catalog.namespaces()) {
    whole["namespace " + (all.name_space = name)] = "";
    for (const Node& node : m.select(all, {.direction = direction})) {
      EXPECT_TRUE(whole.emplace(node.name(), node.value()).second) << node.name();
    }
  }
  return whole;
}

inline Whole whole_of(const Database& database) {
  Context m{database, {.follow_mappings = false}};
  const Snapshot now{m};
  return whole_of(m);
}

/// Whether a change starts from what `whole` has. It is applied either way.
inline bool apply(const Change& change, Whole& whole) {
  const auto old = whole.extract(change.name());
  if (change.after) whole[change.name()] = *change.after;
  return old ? change.before == old.mapped() : !change.before;
}

/// Whether the commits, one after another, lead from the oldest moment to the present.
inline bool history_agrees(const Database& database) {
  Context m{database, {.follow_mappings = false}};
  const Snapshot now{m};
  Whole whole;
  {
    Context past{database, {.follow_mappings = false}};
    const Snapshot oldest{past, m.history().status().oldest};
    whole = whole_of(past);
  }
  for (const Change& change : m.history().changes()) {
    if (!apply(change, whole)) return false;
  }
  return whole == whole_of(m);
}

}  // namespace caret::test
