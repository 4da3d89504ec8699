#pragma once

#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// If the history's pages are damaged, empties its tree and returns true.
///
/// LMDB would free the pages that the damaged tree refers to, which may hold data. So this writes a
/// commit directly, with a new free list of all pages that no other tree uses. Throws Damage unless
/// all the data is intact. The caller must hold the writer lock, and must have no LMDB transaction.
bool drop_damaged_history(Environment& environment);

}  // namespace caret::storage::lmdb
