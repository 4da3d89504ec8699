#pragma once

#include <memory>

#include "storage/core/store.hpp"
#include "storage/core/wait.hpp"
#include "storage/lmdb/entry_store.hpp"

namespace caret::storage::lmdb {

/// Waits for other writers. This thread must not be one of them. `environment` must outlive it.
std::unique_ptr<Transaction> begin_transaction(Environment& environment, Wait& wait,
                                               EndedBy ended_by);

/// A transaction on a draft. After the `first`, the catalog has its format and nothing else.
std::unique_ptr<Transaction> begin_in_temp_file(Environment& environment, bool first);

}  // namespace caret::storage::lmdb
