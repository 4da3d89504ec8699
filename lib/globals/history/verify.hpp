#pragma once

#include "storage/core/findings.hpp"

namespace caret::detail {

/// Reads the whole history, if there is one, and adds any damage to `findings`.
void verify_history(storage::View& view, storage::Findings& findings);

}  // namespace caret::detail
