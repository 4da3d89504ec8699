#pragma once

#include "driver.hpp"

namespace caret::bench {

/// The rows in which packing nodes into runs could lose to an entry for each. Prepares the
/// database, which is new, and calls timed().
void work_on_packing(const Job& job, const Database& database);

}  // namespace caret::bench
