#pragma once

#include <chrono>
#include <exception>
#include <map>
#include <memory>
#include <string>

#include "storage/postgres/pool.hpp"
#include "storage/postgres/remote_cursor.hpp"

namespace caret::storage::postgres {

/// The whole catalog table as last seen, which holds for as long as its generation does.
struct KnownCatalog {
  std::shared_ptr<const Page> page;
  std::string generation;

  /// For View::version().
  [[nodiscard]] std::uint64_t version() const noexcept;
};

/// One transaction on the server, which may only read, with the cursors on its snapshot.
/// Its first failure rolls it back, and is thrown again at every later use.
class Visit {
 public:
  /// Queues `begin`. The snapshot is taken with the first round trip.
  Visit(Lease wire, std::string_view begin);
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit() { end(); }

  /// Returns `action(wire)`.
  template <class Action>
  auto use(Action action) {
    check();
    try {
      return action(*wire_);
    } catch (...) {
      fail();
    }
  }
  /// From now on, to wait longer for a row is Errc::busy.
  void limit_waits(std::chrono::nanoseconds longest);
  void check() const {
    if (failure_) std::rethrow_exception(failure_);
  }

  RemoteCursor& cursor(Table table) {
    return cursors_.try_emplace(table, *this, table).first->second;
  }
  void forget_pages() noexcept;
  std::shared_ptr<const Page> fetch(Table table, Request request);
  /// Makes a round trip, with all that is queued, to bring `known` up to this snapshot.
  void read_catalog(KnownCatalog& known);

 private:
  void end() noexcept;
  [[noreturn]] void fail();

  Lease wire_;
  std::exception_ptr failure_;
  bool impatient_ = false;
  std::map<Table, RemoteCursor> cursors_;
};

}  // namespace caret::storage::postgres
