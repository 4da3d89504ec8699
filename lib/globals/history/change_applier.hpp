#pragma once

#include <caret/history.hpp>

#include "globals/session.hpp"

namespace caret::detail {

/// Applies Changes in the open transaction, for undo and for updating a copy. A node is written
/// directly to the namespace that the change names, ignoring mappings.
class ChangeApplier {
 public:
  ChangeApplier(Session& session, Catalog catalog)
      : session_{session}, catalog_{std::move(catalog)} {}

  /// Sets the node or catalog entry to `change.after`. The changes of a commit must arrive in the
  /// order of the history, followed by a call to finish().
  void apply(const Change& change);
  /// Adds the pending mappings and drops the pending namespaces.
  void finish();

 private:
  Session& session_;
  Catalog catalog_;
  // These wait for finish(), because a mapping needs its namespaces to exist, and a namespace can
  // be dropped only after the mappings to it are removed.
  std::vector<Mapping> mappings_;
  std::vector<std::string> dropped_;
  std::string name_space_;  // The namespace of the last node. table_ caches its table.
  std::optional<storage::Table> table_;
};

}  // namespace caret::detail
