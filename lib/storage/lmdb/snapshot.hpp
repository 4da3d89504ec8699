#pragma once

#include <caret/database.hpp>
#include <memory>
#include <vector>

#include "storage/core/findings.hpp"
#include "storage/lmdb/environment.hpp"
#include "storage/lmdb/pages/page.hpp"
#include "storage/lmdb/table_cursor.hpp"

namespace caret::storage::lmdb {

/// One commit as a whole, held still while writers carry on: its pages as well as its tables.
class Snapshot final : public View {
 public:
  explicit Snapshot(Environment& environment);

  Cursor& cursor(Table table) override;
  /// The first table that it lacks.
  [[nodiscard]] Table table_end() const;
  [[nodiscard]] Space space() const;

  /// Verifies the pages and, if they are sound, calls `inspect`, which may be empty.
  void verify(const Inspector& inspect, Findings& findings);

 private:
  bool try_to_begin();

  Environment& environment_;
  ReadBar bar_;
  Txn txn_;
  pages::Meta meta_{};
  std::vector<std::unique_ptr<TableCursor>> cursors_;
};

}  // namespace caret::storage::lmdb
