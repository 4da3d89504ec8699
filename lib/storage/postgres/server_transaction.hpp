#pragma once

#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "storage/postgres/page_cache.hpp"
#include "storage/postgres/pool.hpp"

namespace caret::storage::postgres {

/// The catalog table as last seen, up to its unversioned entries. It holds for as long as its
/// generation does.
struct CachedCatalog {
  std::shared_ptr<const Page> page;
  std::string generation;

  /// For View::version().
  [[nodiscard]] std::uint64_t version() const noexcept;
};

/// One transaction on the server, which may only read, with the cursors on its snapshot.
/// Its first failure rolls it back, and is thrown again at every later use.
class ServerTransaction {
 public:
  /// Gives a session on which the start of the transaction is queued.
  using Begin = std::function<Lease()>;

  /// It begins when it is first used, and the snapshot is taken with the first round trip.
  ServerTransaction(Begin begin, bool reads_ahead)
      : begin_{std::move(begin)}, reads_ahead_{reads_ahead} {}
  ServerTransaction(const ServerTransaction&) = delete;
  ServerTransaction& operator=(const ServerTransaction&) = delete;
  ~ServerTransaction() { end(); }

  /// Returns `action(wire)`.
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
  /// Rolls back what is not committed, without waiting for that.
  void end() noexcept;
  /// After a failure: the next use is a new transaction.
  void restart() noexcept;

  [[nodiscard]] bool reads_ahead() const noexcept { return reads_ahead_; }
  PageCache& pages(Table table) { return state(table).pages; }
  RemoteCursor& cursor(Table table) { return state(table).cursor; }
  void forget(Table table);
  void forget_all() noexcept;
  std::shared_ptr<const Page> fetch(Table table, PageRequest request);
  /// Makes a round trip, with all that is queued, to bring `known` up to this snapshot.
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
