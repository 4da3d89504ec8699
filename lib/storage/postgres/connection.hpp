#pragma once

#include "storage/core/engine.hpp"
#include "storage/postgres/pinned_session.hpp"
#include "storage/postgres/transaction.hpp"

namespace caret::storage::postgres {

/// A Context's connection to the server engine. It leases a server session from the pool only while
/// it has a snapshot, a transaction or a lock.
class RemoteConnection final : public Connection {
 public:
  RemoteConnection(Pool& pool, const WaitPolicy& policy)
      : pool_{pool}, timeout_{policy.timeout}, cancel_{policy.cancel} {}

  std::unique_ptr<Reader> reader() override;
  std::unique_ptr<Transaction> begin() override;
  void write(const Write& write, std::string_view contended_key) override {
    write_with_retries(write, contended_key, async_.get());
  }
  void set_write_timeout(Timeout timeout) override { timeout_ = timeout; }
  std::unique_ptr<Locker> locker() override;
  [[nodiscard]] bool must_verify_locks_at_commit() const noexcept override {
    return session_.has_locks_or_unreported_loss();
  }
  void defer_commits(Connection& partner) override;
  void write_durably(const Write& write, std::string_view contended_key) override {
    write_with_retries(write, contended_key, nullptr);
  }
  void sync() override {
    if (async_) async_->sync(pool_);
  }

 private:
  void write_with_retries(const Write& write, std::string_view contended_key, AsyncCommits* async);
  void write_once(const Write& write, const RemoteTransaction::Config& config, bool assume_catalog);

  Pool& pool_;
  Timeout timeout_;
  CancelCheck cancel_;
  PinnedSession session_{pool_, cancel_};
  CachedCatalog catalog_;
  std::shared_ptr<AsyncCommits> async_;  // Null unless commits are deferred.
};

}  // namespace caret::storage::postgres
