#pragma once

#include <caret/database.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "storage/core/locker.hpp"
#include "storage/core/store.hpp"
#include "storage/core/thread_writes.hpp"
#include "storage/core/wait.hpp"
#include "system/fork_guard.hpp"

namespace caret::storage {

/// Writes the first contents of a new database, whose catalog table has only its format.
using Initializer = std::function<void(Transaction&)>;
using Write = std::function<void(Transaction&)>;

/// One Context's way into an engine, used by one thread at a time. It outlives what it returns,
/// and the engine outlives it.
class Connection {
 public:
  Connection() = default;
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  virtual ~Connection() = default;

  /// Several readers may hold snapshots at once, also beside a transaction.
  virtual std::unique_ptr<Reader> reader() = 0;
  virtual std::unique_ptr<Transaction> begin() = 0;
  /// Runs `write` and commits durably. It may run on another thread, or more than once, and may
  /// throw an Error of its own only before it has changed anything. `contended` is the key of a
  /// node that it reads and writes, if it has one.
  virtual void write(const Write& write, std::string_view contended_key) = 0;
  /// Called at most once.
  virtual std::unique_ptr<Locker> locker() = 0;
  /// Whether it has locks that could be lost, so that only it may commit their owner's writes.
  [[nodiscard]] virtual bool fences_writes() const noexcept { return false; }
  /// Lets its commits and those of `partner` return before they are durable, if the engine has a
  /// way of its own to do that.
  virtual void defer_commits(Connection& /*partner*/) {}
  /// The same as write(), and durable even then.
  virtual void write_durably(const Write& change, std::string_view contended_key) {
    write(change, contended_key);
  }
  /// Makes those commits durable.
  virtual void sync() {}
};

/// An open database. Threads share it.
class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  virtual std::unique_ptr<Connection> connect(WaitPolicy policy) = 0;
  /// Whether a transaction can fail with Errc::conflict. If not, each holds a writer lock.
  [[nodiscard]] virtual bool can_conflict() const noexcept = 0;
  /// Whether Transaction::commit_and_chain() works.
  [[nodiscard]] virtual bool can_chain() const noexcept { return false; }
  /// What its transactions give to OpenWrite.
  [[nodiscard]] virtual const void* write_scope() const noexcept = 0;
  /// Whether this thread has a transaction open that a write could wait for, and so hang.
  [[nodiscard]] bool writing_on_this_thread() const noexcept {
    return OpenWrite::on_this_thread(write_scope());
  }
  /// Errc::unimplemented, with the reason, if this database cannot keep a history.
  virtual void require_history() const = 0;
  /// Whether it is a file that release 1.0 can open.
  [[nodiscard]] virtual bool shared_with_release_1() const noexcept { return false; }

  virtual void backup(const std::filesystem::path& to, const BackupOptions& options,
                      std::optional<std::uint64_t> as_of) = 0;
  /// Sleeps, for at most so long, unless a view of that version is out of date. It may wake early.
  virtual void await_commit(std::uint64_t /*version*/, std::chrono::nanoseconds /*longest*/) {}
  /// See Database::status_of_commit().
  virtual CommitStatus status_of_commit(std::string_view /*text*/) { return CommitStatus::unknown; }
  virtual Space space() = 0;
  virtual std::vector<LockState> locks() = 0;
  virtual std::vector<Activity> activity() = 0;

  [[nodiscard]] const os::ForkGuard& fork_guard() const noexcept { return fork_guard_; }

 private:
  os::ForkGuard fork_guard_;
};

/// Errc::command if Engine::writing_on_this_thread().
void refuse_second_writer(const Engine& engine);

using ServerOpener = std::shared_ptr<Engine> (*)(const std::string& url, const Options& options,
                                                 const Initializer& initialize);
/// The server engine is a library of its own, which announces itself here when it is loaded.
CARET_API void register_server(ServerOpener opener) noexcept;
std::shared_ptr<Engine> open_server(const std::string& url, const Options& options,
                                    const Initializer& initialize);

}  // namespace caret::storage
