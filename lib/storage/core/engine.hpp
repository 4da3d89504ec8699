// The interfaces that a storage engine implements. An Engine is an open database, and each Context
// has one Connection to it, which provides the Readers and Transactions of store.hpp.
#pragma once

#include <caret/database.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "storage/core/locker.hpp"
#include "storage/core/store.hpp"
#include "storage/core/transaction_registration.hpp"
#include "storage/core/wait.hpp"
#include "system/fork_guard.hpp"

namespace caret::storage {

/// Writes the initial contents of a new database, whose catalog so far holds only the format entry.
using Initializer = std::function<void(Transaction&)>;
/// The body of an autocommit write; see Connection::write().
using Write = std::function<void(Transaction&)>;

/// One Context's connection to an engine. Only one thread may use it at a time. It must outlive the
/// objects that it returns, and the engine must outlive it.
class Connection {
 public:
  Connection() = default;
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  virtual ~Connection() = default;

  /// Creates a Reader. Several may hold snapshots at once, even while a transaction is open.
  virtual std::unique_ptr<Reader> reader() = 0;
  virtual std::unique_ptr<Transaction> begin() = 0;
  /// Performs an autocommit write: runs `write` in a transaction and commits durably. `write` may
  /// be run on another thread, and more than once. It may throw an Error of its own only before it
  /// has changed anything. If it reads and then writes a node, `contended_key` is that key, so that
  /// a server can queue such writes instead of letting them conflict. Otherwise the key is empty.
  virtual void write(const Write& write, std::string_view contended_key) = 0;
  /// Replaces WaitPolicy::timeout. Only engines that have no writer lock implement it.
  virtual void set_write_timeout(Timeout /*timeout*/) {}
  /// Creates the connection's Locker. Must be called at most once.
  virtual std::unique_ptr<Locker> locker() = 0;
  /// Whether this connection holds locks that could be lost, or has lost some and not yet reported
  /// it. The lock owner's writes must then be committed through this connection, so that they fail
  /// if the locks are gone.
  [[nodiscard]] virtual bool must_verify_locks_at_commit() const noexcept { return false; }
  /// Lets commits on this connection and on `partner` return before they are durable, if the engine
  /// has its own asynchronous commit.
  virtual void defer_commits(Connection& /*partner*/) {}
  /// Like write(), but durable on return even after defer_commits().
  virtual void write_durably(const Write& change, std::string_view contended_key) {
    write(change, contended_key);
  }
  /// Waits until the commits that defer_commits() made asynchronous are durable.
  virtual void sync() {}
};

/// An open database. It is thread-safe.
class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  virtual std::unique_ptr<Connection> connect(WaitPolicy policy) = 0;
  /// Whether a transaction can fail with Errc::conflict. If not, transactions are serialized by a
  /// writer lock.
  [[nodiscard]] virtual bool can_conflict() const noexcept = 0;
  /// Whether Transaction::commit_and_chain() is supported.
  [[nodiscard]] virtual bool can_chain() const noexcept { return false; }
  /// The scope under which this engine's transactions register with
  /// TransactionRegistration::start().
  [[nodiscard]] virtual const void* write_scope() const noexcept = 0;
  /// Whether the calling thread has an open transaction that a new write could block on, which
  /// would deadlock.
  [[nodiscard]] bool writing_on_this_thread() const noexcept {
    return TransactionRegistration::on_this_thread(write_scope());
  }
  /// Throws Errc::unimplemented, with the reason, if this database cannot keep a history.
  virtual void require_history() const = 0;
  /// Whether the database is a file that release 1.0 can open, and may be using concurrently.
  [[nodiscard]] virtual bool shared_with_release_1() const noexcept { return false; }

  virtual void backup(const std::filesystem::path& to, const BackupOptions& options,
                      std::optional<std::uint64_t> as_of) = 0;
  /// Sleeps until there is a commit newer than the View::version() given, for at most `timeout`. It
  /// may return early.
  virtual void await_commit(std::uint64_t /*version*/, std::chrono::nanoseconds /*timeout*/) {}
  /// See Database::status_of_commit().
  virtual CommitStatus status_of_commit(std::string_view /*text*/) { return CommitStatus::unknown; }
  virtual Space space() = 0;
  virtual std::vector<LockState> locks() = 0;
  virtual std::vector<Activity> activity() = 0;

  [[nodiscard]] const os::ForkGuard& fork_guard() const noexcept { return fork_guard_; }

  /// The file that a temporary database was loaded from, if any.
  [[nodiscard]] const std::filesystem::path& source_file() const noexcept { return source_file_; }
  void set_source_file(std::filesystem::path file) { source_file_ = std::move(file); }

 private:
  os::ForkGuard fork_guard_;
  std::filesystem::path source_file_;
};

/// Throws Errc::command if Engine::writing_on_this_thread().
void reject_second_writer(const Engine& engine);

using ServerOpener = std::shared_ptr<Engine> (*)(const std::string& url, const Options& options,
                                                 const Initializer& initialize);
/// The PostgreSQL engine is a separate library, which calls this when it is loaded.
CARET_API void register_server(ServerOpener opener) noexcept;
/// Opens a PostgreSQL URL. Throws Errc::unimplemented if that library is not linked.
std::shared_ptr<Engine> open_server(const std::string& url, const Options& options,
                                    const Initializer& initialize);

}  // namespace caret::storage
