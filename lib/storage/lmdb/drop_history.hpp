#pragma once

#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// Empties the history's tree if its pages are damaged, and returns whether they were.
///
/// LMDB would free the pages that the damaged tree refers to, which may hold data. So this writes a
/// commit of its own, whose free list is every page that no other tree uses. Damage unless all the
/// data is sound. The caller has the writer lock, and no LMDB transaction.
bool drop_damaged_history(Environment& environment);

}  // namespace caret::storage::lmdb
