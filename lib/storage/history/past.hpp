#pragma once

#include <memory>

#include "storage/core/store.hpp"

namespace caret::storage::history {

/// Every table, the history too, as it was just after a commit. It lays the old values of all that
/// has changed since over `current`, which stays acquired, and holds those in memory.
std::shared_ptr<Reader> as_of(std::shared_ptr<Reader> current, std::uint64_t commit);

}  // namespace caret::storage::history
