#pragma once

#include <memory>

#include "storage/core/store.hpp"

namespace caret::storage::runs {

/// The transaction that holds the runs. It is never nested.
class Backing : public Transaction {
 public:
  /// Errc::command if it has been ended from outside, and what it lent is gone.
  virtual void check() const = 0;
  /// Says that only writes and the commit will follow, all in this call.
  virtual void expect_commit() noexcept = 0;
  /// Makes an empty table, unless there is one of that number; returns whether it did.
  virtual bool create_table(Table table) = 0;
  /// Erases every entry of the history, even if it is damaged. It must be the first write.
  virtual void clear_history() = 0;
  /// A cursor on a table as it was when the transaction began. Null if it is newer than that.
  virtual std::unique_ptr<Cursor> open_committed(Table table) = 0;
};

/// A transaction on nodes. Its writes gather in memory, where reads find them, and are merged into
/// runs at the commit or when there are many. `database` is a name for messages, and must last.
std::unique_ptr<Transaction> pack_into_runs(std::unique_ptr<Backing> backing,
                                            std::string_view database);

}  // namespace caret::storage::runs
