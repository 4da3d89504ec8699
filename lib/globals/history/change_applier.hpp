#pragma once

#include <caret/history.hpp>

#include "globals/session.hpp"

namespace caret::detail {

/// Gives things the values that changes name, in the open transaction. Nodes go to the namespace
/// that stores them, whatever is mapped.
class ChangeApplier {
 public:
  ChangeApplier(Session& session, Catalog catalog)
      : session_{session}, catalog_{std::move(catalog)} {}

  /// Makes `change.after` true, at the latest by finish(). Changes come as one commit has them.
  void apply(const Change& change);
  void finish();

 private:
  Session& session_;
  Catalog catalog_;
  // A mapping needs its namespaces to be there, and a drop needs the mappings to be gone.
  std::vector<Mapping> mappings_;
  std::vector<std::string> dropped_;
  std::string name_space_;  // Of the last node.
  std::optional<storage::Table> table_;
};

}  // namespace caret::detail
