#pragma once

#include <lmdb.h>

#include <functional>
#include <optional>

#include "storage/lmdb/pages/ownership.hpp"
#include "storage/lmdb/pages/tree_cursor.hpp"

namespace caret::storage::lmdb {

/// Wraps an LMDB cursor in a write transaction, which frees the cursor when it ends. It has the
/// same moves as pages::TreeCursor.
class WriteCursor {
 public:
  /// Returns the page ownership of the commit that the validator reads. That is slow to compute and
  /// seldom needed.
  using GetOwnership = std::function<const pages::Ownership&()>;

  /// LMDB does not check the pages that it reads. So `validator`, a cursor on the last committed
  /// version of the same tree, makes each move first, and throws Damage at any page that LMDB could
  /// not handle safely. Without a validator, nothing is checked.
  WriteCursor(MDB_txn* txn, MDB_dbi tree, std::string_view path,
              std::optional<pages::TreeCursor> validator, GetOwnership ownership);

  bool seek(std::string_view key);
  bool seek_before(std::string_view key);
  bool find(std::string_view key);
  bool last();
  bool next();
  bool previous();
  [[nodiscard]] std::string_view key() const noexcept;
  [[nodiscard]] std::string_view value() const noexcept;

  void put(std::string_view key, std::string_view value);
  /// Erases the entry that the cursor is on.
  void erase();

 private:
  bool get(MDB_cursor_op op);
  void validate_spare_pages(std::string_view key);
  void store(std::string_view key, std::string_view value);

  MDB_cursor* cursor_ = nullptr;
  MDB_val key_{};
  MDB_val value_{};
  std::string_view path_;
  std::optional<pages::TreeCursor> validator_;
  GetOwnership ownership_;
};

}  // namespace caret::storage::lmdb
