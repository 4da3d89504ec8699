#pragma once

#include <map>

#include "storage/postgres/sender.hpp"

namespace caret::storage::postgres {

/// A serializable transaction. Its writes gather in memory, where reads find them, and go to the
/// server at the commit, at a savepoint, or when there are many. Any failure ends all its levels.
class RemoteTransaction final : public Transaction {
 public:
  /// `timeout` bounds each wait for a row that another transaction has written.
  explicit RemoteTransaction(Lease wire, Timeout timeout = {});

  // One of these three comes first.

  /// Takes the snapshot now.
  void read_catalog(KnownCatalog& known);
  /// Saves that round trip. If the catalog has changed, the next one is Errc::conflict.
  void assume_catalog(const KnownCatalog& known);
  void create_catalog(bool with_schema);

  /// Makes a round trip for what is queued.
  void settle();

  Cursor& cursor(Table table) override;
  void put(Table table, std::string_view key, std::string_view value) override;
  void erase(Table table, std::string_view key) override;
  void erase_range(Table table, std::string_view low, std::string_view high) override;
  void nest() override;
  void commit() override;
  void rollback() noexcept override;
  void reset_table(Table table) override;

 private:
  void gathered(std::size_t cost);
  void send_patches();
  void commit_outermost();

  Visit visit_;
  Sender sender_{visit_};
  std::map<Table, Patch> patches_;
  std::size_t cost_ = 0;  // Of the patches, roughly in bytes.
  int savepoints_ = 0;
  bool wrote_ = false;
};

}  // namespace caret::storage::postgres
