#pragma once

#include <memory>

#include "storage/core/store.hpp"
#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// Waits for other writers. This thread must not be one of them.
std::unique_ptr<Transaction> begin_transaction(std::shared_ptr<Environment> environment);

/// The first transaction on a draft, after which the catalog has its format and nothing else.
std::unique_ptr<Transaction> begin_first_transaction(std::shared_ptr<Environment> environment);

/// Whether this thread has a transaction open there.
bool is_writing(const Environment& environment) noexcept;

}  // namespace caret::storage::lmdb
