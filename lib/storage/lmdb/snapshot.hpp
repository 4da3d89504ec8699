#pragma once

#include <caret/database.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "storage/core/findings.hpp"
#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// Opens a cursor on a table's LMDB entries, which in format 2 are runs. For `validated`, see
/// pages::TreeCursor.
std::unique_ptr<Cursor> open_entries(const pages::Commit& commit, const std::string& table,
                                     pages::PageSet* validated = nullptr);

/// A read view of one commit, which concurrent writers do not affect. It reads the pages directly,
/// and uses an LMDB read transaction only to keep them from being reused. Its cursors therefore
/// keep their positions across release() and acquire(), as long as there has been no new commit.
class Snapshot final : public Reader {
 public:
  /// `environment` must outlive this object.
  explicit Snapshot(Environment& environment) : environment_{environment} {}
  ~Snapshot() override;

  void acquire(bool long_lived) override;
  void release() noexcept override;
  Cursor& cursor(Table table) override;
  std::unique_ptr<Cursor> open_cursor(Table table) override;
  [[nodiscard]] bool has_history() override;
  [[nodiscard]] std::uint64_t keys_version() const noexcept override { return version(); }

  /// Returns the number of the first table that does not exist.
  [[nodiscard]] Table table_end() const;
  [[nodiscard]] Space space() const;
  /// Verifies the pages, and then calls `inspect`, which may be empty. In format 1, `inspect` is
  /// skipped if the pages are damaged.
  void verify(const Inspector& inspect, Findings& findings);

 private:
  void adopt_newest(bool long_lived);

  Environment& environment_;
  std::optional<SlotlessReaderPin> slotless_pin_;
  Txn txn_;
  std::shared_ptr<const pages::Commit> commit_;
  // Format 1 has no checksums, so a lasting snapshot instead validates the layout of each page that
  // it reads. This holds the pages that have passed.
  std::optional<pages::PageSet> validated_;
  std::vector<std::unique_ptr<Cursor>> cursors_;
};

}  // namespace caret::storage::lmdb
