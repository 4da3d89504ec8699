#pragma once

#include "storage/memory/patch.hpp"

namespace caret::storage::runs {

/// Gives a new table its one run, which is empty.
void begin_table(Store& entries, Table table);

/// Rewrites the runs that a patch changes, and returns how many bytes of old runs it had to read.
/// After a failure the table is in no state to be used. `database` is a name for messages.
std::size_t merge(const Patch& patch, Store& entries, Table table, std::string_view database);

}  // namespace caret::storage::runs
