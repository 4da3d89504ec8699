#pragma once

#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "storage/postgres/page_cache.hpp"
#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// A cached copy of the catalog table, without its unversioned entries. It is valid as long as the
/// catalog's generation is unchanged.
struct CachedCatalog {
  std::shared_ptr<const Page> page;
  std::string generation;

  /// Returns the generation as a number, for View::version().
  [[nodiscard]] std::uint64_t version() const noexcept;
};

/// One PostgreSQL transaction, read-only or not, with the page caches and cursors for its snapshot.
/// The first failure rolls it back, and is rethrown by every later use.
class ServerTransaction {
 public:
  /// Returns a session on which the statements that begin the transaction are queued.
  using Begin = std::function<Lease()>;

  /// The transaction begins on first use, and its first round trip takes the snapshot.
  ServerTransaction(Begin begin, bool reads_ahead)
      : begin_{std::move(begin)}, reads_ahead_{reads_ahead} {}
  ServerTransaction(const ServerTransaction&) = delete;
  ServerTransaction& operator=(const ServerTransaction&) = delete;
  ~ServerTransaction() { end(); }

  /// Returns `action(wire)`, after beginning the transaction if necessary.
  template <class Action>
  auto use(Action action) {
    check();
    try {
      if (!wire_) wire_ = begin_();
      return action(*wire_);
    } catch (...) {
      failure_ = std::current_exception();
      end();
      throw;
    }
  }
  void check() const {
    if (failure_) std::rethrow_exception(failure_);
  }
  /// Rolls back unless committed, without waiting for the rollback, and releases the lease.
  void end() noexcept;
  /// Clears a failure, so that the next use begins a new transaction.
  void restart() noexcept;

  [[nodiscard]] bool reads_ahead() const noexcept { return reads_ahead_; }
  PageCache& pages(Table table) { return state(table).pages; }
  RemoteCursor& cursor(Table table) { return state(table).cursor; }
  void forget(Table table);
  void forget_all() noexcept;
  std::shared_ptr<const Page> fetch(Table table, PageRequest request);
  /// Updates `cached` to match this snapshot. The round trip also sends everything that is queued.
  void read_catalog(CachedCatalog& cached);

 private:
  struct TableState {
    TableState(ServerTransaction& server_transaction, Table table)
        : pages{server_transaction, table} {}
    PageCache pages;
    RemoteCursor cursor{pages};
  };
  TableState& state(Table table) { return tables_.try_emplace(table, *this, table).first->second; }

  Begin begin_;
  bool reads_ahead_;
  Lease wire_;
  std::exception_ptr failure_;
  std::map<Table, TableState> tables_;
};

}  // namespace caret::storage::postgres
