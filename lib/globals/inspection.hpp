#pragma once

#include <caret/database.hpp>
#include <optional>

#include "storage/core/findings.hpp"

namespace caret::detail {

/// Checks the catalog, every node and the history, and counts the namespaces and nodes in `report`.
/// `end` is the first table that does not exist. If it is nullopt, the tables up to the highest one
/// that the catalog mentions are checked.
void inspect(storage::View& view, std::optional<storage::Table> end, CheckReport& report,
             storage::Findings& findings);

}  // namespace caret::detail
