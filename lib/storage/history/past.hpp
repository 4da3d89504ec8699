#pragma once

#include <memory>

#include "storage/core/store.hpp"

namespace caret::storage::history {

/// Returns a reader that shows every table, including the history, as it was just after `commit`.
/// It loads the old values of everything that has changed since into memory, and overlays them on
/// `current`, which must stay acquired.
std::shared_ptr<Reader> as_of(std::shared_ptr<Reader> current, std::uint64_t commit);

}  // namespace caret::storage::history
