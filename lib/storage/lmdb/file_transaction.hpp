#pragma once

#include <memory>

#include "storage/core/store.hpp"
#include "storage/core/wait.hpp"
#include "storage/lmdb/entry_store.hpp"

namespace caret::storage::lmdb {

/// Waits for the writer lock, which this thread must not already hold, and begins a transaction.
/// `environment` must outlive the result.
std::unique_ptr<Transaction> begin_transaction(Environment& environment, Wait& wait,
                                               EndedBy ended_by);

/// Begins a transaction on a temp file, which needs no lock. If `first` is true, it also creates
/// the catalog, with only the format number in it.
std::unique_ptr<Transaction> begin_in_temp_file(Environment& environment, bool first);

}  // namespace caret::storage::lmdb
