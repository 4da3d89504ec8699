#pragma once

#include <memory>

#include "storage/core/store.hpp"
#include "storage/core/wait.hpp"
#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

enum class Span {
  one_call,  ///< The thread that begins it also ends it.
  open,      ///< Any thread may end it.
};

/// Waits for other writers. This thread must not be one of them. `environment` must outlive it.
std::unique_ptr<Transaction> begin_transaction(Environment& environment, Wait& wait, Span span);

/// A transaction on a draft. After the `first`, the catalog has its format and nothing else.
std::unique_ptr<Transaction> begin_in_draft(Environment& environment, bool first);

}  // namespace caret::storage::lmdb
