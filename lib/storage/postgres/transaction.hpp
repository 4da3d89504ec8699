#pragma once

#include <map>

#include <caret/lock.hpp>
#include "storage/core/thread_writes.hpp"
#include "storage/postgres/script.hpp"
#include "storage/postgres/sender.hpp"

namespace caret::storage::postgres {

/// Whether this thread has a transaction open that has sent writes, and so holds rows on a server.
[[nodiscard]] bool holds_rows_on_this_thread() noexcept;

/// A serializable transaction. Its writes gather in memory, where reads find them, and go to the
/// server at the commit, at a savepoint, or when there are many. Any failure ends all its levels.
class RemoteTransaction final : public Transaction {
 public:
  struct Terms {
    Timeout timeout{};  ///< For each wait for a row that another transaction has written.
    /// Its caller cannot run it again, so it keeps a Script.
    bool is_open = false;
    /// It takes turns with all who give this key, instead of failing against them.
    std::string_view contended{};
  };
  RemoteTransaction(Lease wire, Pool& pool, const Terms& terms);
  ~RemoteTransaction() override;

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
  bool add(Table table, std::string_view key, std::int64_t step, std::string& sum) override;
  void nest() override;
  void commit() override;
  void rollback() noexcept override;
  void reset_table(Table table) override;

 private:
  Lease begin();
  void gathered(std::size_t cost);
  void send_patches();
  /// Runs statements that change something, and waits for all that is queued.
  void execute(const std::vector<std::string>& statements);
  template <class Action>
  void explaining_waits(Action action);

  Lease wire_;
  Pool& pool_;
  Terms terms_;
  bool behind_own_thread_ = holds_rows_on_this_thread();
  Visit visit_{[this] { return begin(); }, false};
  Script script_{visit_, terms_.is_open};
  Sender sender_{visit_};
  std::map<Table, WatchedCursor> cursors_;
  std::map<Table, Patch> patches_;
  std::size_t cost_ = 0;  // Of the patches, roughly in bytes.
  std::size_t bytes_ = 0;
  int savepoints_ = 0;
  bool wrote_ = false;
  Reply number_;      // Only with an assumed catalog, which is a lone write's first try.
  std::string turn_;  // Its key, until it has certainly been given up.
  Reply added_;
  std::string* sum_ = nullptr;
  std::shared_ptr<OpenWrite> holds_rows_;
};

}  // namespace caret::storage::postgres
