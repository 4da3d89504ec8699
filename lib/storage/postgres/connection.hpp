#pragma once

#include "storage/core/engine.hpp"
#include "storage/postgres/commit.hpp"
#include "storage/postgres/home.hpp"
#include "storage/postgres/visit.hpp"

namespace caret::storage::postgres {

/// It ties up a session only while it has a snapshot, a transaction or a lock.
class RemoteConnection final : public Connection {
 public:
  RemoteConnection(Pool& pool, Timeout timeout) : pool_{pool}, timeout_{timeout} {}

  std::unique_ptr<Reader> reader() override;
  std::unique_ptr<Transaction> begin() override;
  void write(const Write& write, std::string_view contended) override;
  std::unique_ptr<Locker> locker() override;
  [[nodiscard]] bool fences_writes() const noexcept override { return home_.answers_for_locks(); }
  void defer_commits() override { async_ = &async_commits_; }
  void sync() override { async_commits_.sync(pool_); }

 private:
  void write_once(const Write& write, std::string_view contended, bool assume_catalog);

  Pool& pool_;
  Timeout timeout_;
  Home home_{pool_};
  KnownCatalog catalog_;
  AsyncCommits async_commits_;
  AsyncCommits* async_ = nullptr;  // See RemoteTransaction::Terms.
};

}  // namespace caret::storage::postgres
