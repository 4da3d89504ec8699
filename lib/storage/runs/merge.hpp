#pragma once

#include "storage/memory/patch.hpp"

namespace caret::storage::runs {

/// Initializes a new table with a single empty run that covers all keys.
void begin_table(Store& entries, Table table);

/// Applies a patch by rewriting the runs that it changes, and returns how many bytes of old runs it
/// read. If it throws, the table is inconsistent and must not be used. `database` is the name to
/// use in error messages.
std::size_t merge(const Patch& patch, Store& entries, Table table, std::string_view database);

}  // namespace caret::storage::runs
