#pragma once

#include <optional>
#include <vector>

#include "storage/postgres/server_transaction.hpp"

namespace caret::storage::postgres {

/// A snapshot, implemented as a read-only transaction on a leased session. For a single operation,
/// BEGIN is pipelined with the first query and the final ROLLBACK is not waited for.
class RemoteReader final : public Reader {
 public:
  RemoteReader(Pool& pool, CachedCatalog& catalog, CancelCheck cancel)
      : pool_{pool}, catalog_{catalog}, cancel_{std::move(cancel)} {}

  void acquire(bool long_lived) override;
  void acquire_catalog(bool fresh) override;
  void release() noexcept override;
  void prefetch(std::string_view key, bool neighbours) override;
  Cursor& cursor(Table table) override;
  std::unique_ptr<Cursor> open_cursor(Table table) override;

 private:
  ServerTransaction& prepare(bool long_lived);
  void start(bool long_lived, const std::vector<PageRequest>& requests = {});

  Pool& pool_;
  CachedCatalog& catalog_;
  CancelCheck cancel_;
  std::optional<ServerTransaction> server_transaction_;
  // expect() guesses that the next read uses the same table.
  std::optional<Table> last_table_read_;
};

}  // namespace caret::storage::postgres
