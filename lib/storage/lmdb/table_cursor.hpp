#pragma once

#include <lmdb.h>

#include <array>
#include <string>

#include "storage/core/cursor.hpp"
#include "storage/lmdb/layout.hpp"

namespace caret::storage::lmdb {

/// Reads and writes one table, joining up the keys that layout.hpp splits.
class TableCursor final : public Cursor {
 public:
  /// LMDB frees the cursors of a write transaction itself, so this one owns only a reader's.
  TableCursor(MDB_txn* txn, bool writable, MDB_dbi table, MDB_dbi long_table,
              std::string_view path);
  ~TableCursor() override;

  bool next() override { return move(MDB_NEXT); }
  bool previous() override { return move(MDB_PREV); }

  void put(std::string_view key, std::string_view value);
  /// Erases the entry that the cursor is on.
  void erase();
  /// For a reader that has moved to another snapshot.
  void renew();

 private:
  /// Level 0 is in the table itself; each further one is in a bucket.
  struct Level {
    MDB_cursor* cursor = nullptr;
    MDB_val key{};
    MDB_val value{};
    std::array<char, bucket_size> bucket{};
  };

  bool lower_bound(std::string_view key) override;
  bool last_below(std::string_view key) override { return search(key, false); }
  bool locate(std::string_view key) override;

  bool move(MDB_cursor_op op);
  bool search(std::string_view key, bool forward);
  bool get(std::size_t depth, MDB_cursor_op op);
  bool step(std::size_t depth, MDB_cursor_op op);
  bool search_level(std::size_t depth, std::string_view probe, bool forward);
  bool settle(std::size_t depth, bool present, bool forward);
  bool settle_long(std::size_t depth, bool present, bool forward);
  void enter_bucket(std::size_t depth, std::string_view number);
  std::string_view probe(std::size_t depth, std::string_view& rest);
  std::string new_bucket(std::size_t depth);

  MDB_txn* txn_;
  MDB_dbi long_table_;
  bool writable_;
  std::string_view path_;
  std::size_t depth_ = 0;
  std::array<Level, most_levels> levels_;
  std::string_view passed_;  // The key before this one, if that is where the cursor came from.
  std::string probe_;
  std::string whole_key_;
};

}  // namespace caret::storage::lmdb
