#pragma once

#include <caret/database.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "storage/core/findings.hpp"
#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// A cursor on the entries of a table, which in format 2 are runs. See pages::TreeCursor.
std::unique_ptr<Cursor> open_entries(const pages::Commit& commit, const std::string& table,
                                     pages::PageSet* validated = nullptr);

/// One commit at a time, held still while writers carry on. LMDB's part is only to keep its pages
/// from being reused, so a cursor stays where it is for as long as the same commit is the newest.
class Snapshot final : public Reader {
 public:
  /// `environment` must outlive it.
  explicit Snapshot(Environment& environment) : environment_{environment} {}
  ~Snapshot() override;

  void acquire(bool lasting) override;
  void release() noexcept override;
  Cursor& cursor(Table table) override;
  std::unique_ptr<Cursor> open_cursor(Table table) override;
  [[nodiscard]] bool has_history() override;
  [[nodiscard]] std::uint64_t keys_version() const noexcept override { return version(); }

  /// The first table that it lacks.
  [[nodiscard]] Table table_end() const;
  [[nodiscard]] Space space() const;
  /// Verifies the pages and then calls `inspect`, which may be empty, if that could tell more.
  void verify(const Inspector& inspect, Findings& findings);

 private:
  void adopt_newest(bool lasting);

  Environment& environment_;
  std::optional<ReadOnlyPin> read_only_pin_;
  Txn txn_;
  std::shared_ptr<const pages::Commit> commit_;
  // Format 1 has no checksums. The best that a long read can do is to examine each page as a whole.
  std::optional<pages::PageSet> validated_;
  std::vector<std::unique_ptr<Cursor>> cursors_;
};

}  // namespace caret::storage::lmdb
