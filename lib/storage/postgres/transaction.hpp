#pragma once

#include <map>

#include <caret/lock.hpp>
#include "storage/core/thread_writes.hpp"
#include "storage/memory/buffered_transaction.hpp"
#include "storage/postgres/commit.hpp"
#include "storage/postgres/replay_log.hpp"
#include "storage/postgres/sender.hpp"

namespace caret::storage::postgres {

/// The scope of an OpenWrite that holds rows. Two URLs may name one server, so all count as one.
inline constexpr const void* any_server = nullptr;

/// A serializable transaction. Any failure ends all its levels.
class RemoteTransaction final : public BufferedTransaction {
 public:
  struct Config {
    Timeout timeout{};  ///< For each wait for a row that another transaction has written.
    /// Its caller cannot run it again, so it keeps a ReplayLog.
    bool keeps_replay_log = false;
    /// It takes turns with all who give this key, instead of failing against them.
    std::string_view contended{};
    /// If not null, the commit does not wait for the disk, and is noted there.
    AsyncCommits* async = nullptr;
  };
  RemoteTransaction(Lease wire, Pool& pool, const Config& config);
  ~RemoteTransaction() override;

  // One of these three comes first.

  /// Takes the snapshot now.
  void read_catalog(CachedCatalog& cached);
  /// Saves that round trip. If the catalog has changed, the next one is Errc::conflict.
  void assume_catalog(const CachedCatalog& cached);
  void create_catalog(bool with_schema);

  /// Makes a round trip for what is queued.
  void wait_for_queued();

  Cursor& cursor(Table table) override;
  bool add(Table table, std::string_view key, std::int64_t step, std::string& sum) override;
  void nest() override;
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
  /// Runs statements that change something, and waits for all that is queued.
  void execute(const std::vector<std::string>& statements);
  template <class Action>
  void detect_self_deadlock(Action action);

  Lease wire_;
  Pool& pool_;
  Config config_;
  bool thread_holds_row_locks_ = OpenWrite::on_this_thread(any_server);
  ServerTransaction server_transaction_{[this] { return begin(); }, false};
  ReplayLog log_{server_transaction_, config_.keeps_replay_log};
  Sender sender_{server_transaction_};
  std::map<Table, RecordingCursor> cursors_;
  bool wrote_ = false;
  Reply transaction_id_;     // Only with an assumed catalog, which is a lone write's first try.
  std::string writer_lock_;  // Its key, until it has certainly been given up.
  Reply added_;
  std::string* sum_ = nullptr;
  std::shared_ptr<OpenWrite> open_write_;
};

}  // namespace caret::storage::postgres
