#pragma once

#include <caret/database.hpp>
#include <optional>

#include "storage/core/findings.hpp"

namespace caret::detail {

/// Checks the catalog and every node, and counts them in `report`. `end` is the first table that
/// does not exist; without it, the catalog's word is taken.
void inspect(storage::View& view, std::optional<storage::Table> end, CheckReport& report,
             storage::Findings& findings);

}  // namespace caret::detail
