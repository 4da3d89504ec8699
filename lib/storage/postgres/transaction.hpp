#pragma once

#include <map>

#include <caret/lock.hpp>
#include "storage/core/transaction_registration.hpp"
#include "storage/memory/buffered_transaction.hpp"
#include "storage/postgres/commit.hpp"
#include "storage/postgres/replay_log.hpp"
#include "storage/postgres/sender.hpp"

namespace caret::storage::postgres {

/// The TransactionRegistration scope of transactions that hold row locks. Two URLs may refer to the
/// same server, so all servers share one scope.
inline constexpr const void* any_server = nullptr;

/// A serializable transaction on the server. Any failure rolls back all its nesting levels.
class RemoteTransaction final : public BufferedTransaction {
 public:
  struct Config {
    Timeout timeout{};  ///< Limits each wait for a row that another transaction has written.
    /// Set for a transaction that the caller cannot simply run again.
    bool keeps_replay_log = false;
    /// If not empty, the transaction takes this key's writer lock, so that transactions with the
    /// same key queue instead of conflicting.
    std::string_view contended{};
    /// If not null, the commit is asynchronous and is recorded here.
    AsyncCommits* async = nullptr;
  };
  RemoteTransaction(Lease wire, Pool& pool, const Config& config);
  ~RemoteTransaction() override;

  // One of the next three functions must be called first.

  /// Takes the snapshot now, and updates `cached` to match it.
  void read_catalog(CachedCatalog& cached);
  /// Uses `cached` without a round trip. If the catalog has changed, the next round trip throws
  /// Errc::conflict.
  void assume_catalog(const CachedCatalog& cached);
  void create_catalog(bool with_schema);

  /// Sends the queued statements and waits for their results.
  void wait_for_queued();

  Cursor& cursor(Table table) override;
  bool try_increment(Table table, std::string_view key, std::int64_t step,
                     std::string& sum) override;
  void begin_nested() override;
  void apply(const WriteBatch& batch) override;
  void reset_table(Table table) override;

 private:
  Lease begin();
  void check_engine() const override { server_transaction_.check(); }
  bool is_large(const WriteBatch& batch) override;
  void spill() override;
  void commit_outermost() override;
  void send(const WriteBatch& batch);
  void send_outermost();
  /// Runs statements as a logged write step, and waits for everything that is queued.
  void execute(const std::vector<std::string>& statements);
  template <class Action>
  void detect_self_deadlock(Action action);

  Lease wire_;
  Pool& pool_;
  Config config_;
  bool thread_holds_row_locks_ = TransactionRegistration::on_this_thread(any_server);
  ServerTransaction server_transaction_{[this] { return begin(); }, /*reads_ahead=*/false};
  ReplayLog log_{server_transaction_, config_.keeps_replay_log};
  Sender sender_{server_transaction_};
  std::map<Table, RecordingCursor> cursors_;
  bool wrote_ = false;
  // Set only by assume_catalog(), which is used for the first attempt of an autocommit write.
  Reply transaction_id_;
  std::string writer_lock_;  // The writer lock's key, until the lock has certainly been released.
  // The reply to the statement that add() queued, and where the commit stores the sum.
  Reply added_;
  std::string* sum_ = nullptr;
  std::shared_ptr<TransactionRegistration> registration_;
};

}  // namespace caret::storage::postgres
