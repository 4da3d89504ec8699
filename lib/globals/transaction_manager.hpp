#pragma once

#include <caret/context.hpp>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "storage/core/engine.hpp"
#include "storage/memory/deferred_writer.hpp"
#include "system/fork_guard.hpp"

namespace caret::detail {

/// A blind write, such as SET, does not depend on existing data. A read-modify-write, such as
/// $INCREMENT, does, so no other writer may commit between its read and its write.
enum class WriteKind { blind, read_modify_write };

/// What an operation needs from its view, which lets a server save round trips.
enum class ViewKind {
  single_operation,  ///< One M operation, such as $GET.
  long_lived,        ///< An operation of many steps, which must all see the same snapshot.
  catalog_only,      ///< Only the catalog is read.
};

/// Decides what one Context's reads see and where its writes go. The first case that applies wins:
///
/// - In a transaction, reads and writes both use the transaction.
/// - In a Snapshot, reads use that snapshot and writes are rejected.
/// - If writes are deferred, they go to a batch that a storage::DeferredWriter commits later. Reads
///   see that batch on top of a new snapshot.
/// - Otherwise each read takes a new snapshot, and each write is an autocommit write: a durable
///   transaction of its own.
class TransactionManager {
 public:
  /// `on_discard` is called when deferred writes have been discarded because their commit failed.
  TransactionManager(std::shared_ptr<storage::Engine> engine, bool read_only,
                     const ContextOptions& options, std::function<void()> on_discard);

  /// Provides the view for one operation. If it had to take a snapshot or lock the deferred batch,
  /// its destructor releases them.
  class ScopedView {
   public:
    explicit ScopedView(TransactionManager& manager, ViewKind kind = ViewKind::single_operation);
    [[nodiscard]] storage::View& view() const noexcept { return *view_; }

   private:
    struct Release {
      void operator()(storage::Reader* reader) const noexcept { reader->release(); }
    };
    friend class TransactionManager;
    /// Creates the view for a deferred write. `guard` must hold the DeferredWriter's mutex.
    ScopedView(TransactionManager& manager, storage::DeferredWriter::Guard guard, WriteKind kind);
    void read_through_batch(TransactionManager& manager, bool long_lived);

    storage::DeferredWriter::Guard guard_;  // Held while view_ is the deferred batch.
    std::unique_ptr<storage::Reader, Release> acquired_;
    storage::View* view_;
  };

  /// Calls `operation(store)` in the open transaction, in the deferred batch or as an autocommit
  /// write. `key` is the node that it writes. In the last case it may run on another thread or more
  /// than once, so `operation` must follow the rules of storage::Connection::write().
  template <class Write>
  void write(WriteKind kind, std::string_view key, Write operation) {
    check_writable();
    if (transaction_) return operation(*transaction_);
    const bool is_update = kind == WriteKind::read_modify_write;
    // A read-modify-write can be deferred only if the batch can hold the writer lock. No write can
    // be deferred while the connection has locks that could be lost, because only that connection
    // can verify at commit that it still holds them.
    const bool can_defer = deferred_ && (!is_update || deferred_->can_hold_writer_lock()) &&
                           !connection_->must_verify_locks_at_commit();
    if (!can_defer) {
      commit_deferred();
      return connection_->write(with_note(operation), is_update ? key : "");
    }
    ScopedView scoped{*this, deferred_->enter_to_write(is_update), kind};
    operation(deferred_->store());
    scoped.acquired_.reset();
    deferred_->finish_write(scoped.guard_);
    if (depth_ == 0 || !deferred_->transaction_is_large()) return;
    // The deferred transaction has outgrown the batch, so it becomes an engine transaction.
    scoped.guard_.unlock();
    engine_transaction();
  }
  /// Runs an autocommit write that is durable on return, even if commits are deferred. No
  /// transaction may be open.
  void write_durably(const storage::Write& write, std::string_view contended_key);

  /// See Context::defer_commits().
  void defer_commits();
  /// Commits the deferred writes, so that other Contexts see them. On a server with deferred
  /// commits, they may not be durable yet.
  void commit_deferred();
  /// Commits the deferred writes and waits until they are durable.
  void flush();
  /// Must be called before a lock is released; see storage::DeferredWriter::prepare_unlock().
  void prepare_unlock(storage::Locker& locker, const storage::Claim& claim) {
    if (deferred_) deferred_->prepare_unlock(locker, claim);
  }
  void try_prepare_unlock(storage::Locker& locker, const storage::Claim& claim) noexcept {
    if (deferred_) deferred_->try_prepare_unlock(locker, claim);
  }

  /// A snapshot that the caller can keep across operations, as a Range does. `reader` does not
  /// include deferred writes or those of an open transaction.
  struct PinnedSnapshot {
    std::shared_ptr<storage::Reader> reader;
    storage::DeferredWriter::Guard guard{};
    /// The deferred writes, which may be used only while `guard` is held. Null if there can be
    /// none.
    storage::DeferredStore* deferred = nullptr;
  };
  PinnedSnapshot pin_snapshot();
  void begin_snapshot();
  /// Begins an outermost Snapshot that reads from `reader`, which shows an earlier point in time.
  void begin_snapshot(std::shared_ptr<storage::Reader> reader) noexcept;
  void end_snapshot() noexcept;
  [[nodiscard]] bool in_snapshot() const noexcept { return snapshot_depth_ > 0; }

  void set_cancel_check(std::function<bool()> check);
  [[nodiscard]] storage::CancelCheck cancel_check() const { return cancel_; }

  void set_note(std::string_view note);
  [[nodiscard]] const std::string& note() const noexcept { return note_; }

  void begin();
  /// commit() and rollback() end the innermost level. Only the transaction's thread may call them.
  void commit();
  void rollback() noexcept;
  /// Rolls back all levels, as soon as the engine allows. Any thread may call it.
  void abandon() noexcept;
  [[nodiscard]] int depth() const noexcept { return depth_; }
  /// Returns the open transaction. If it has so far been buffered in the deferred batch, it is
  /// first converted to an engine transaction, and on a file its commit is then no longer deferred.
  storage::Transaction& engine_transaction();
  [[nodiscard]] bool on_foreign_thread() const noexcept {
    return depth_ > 0 && transaction_thread_ != std::this_thread::get_id();
  }

  /// Throws Errc::command after close(), in a forked child, or if another thread has a transaction
  /// open in this Context.
  void check_usable() const {
    if (closed_ || fork_guard_.inherited() || on_foreign_thread()) [[unlikely]]
      throw_unusable();
  }
  [[nodiscard]] const os::ForkGuard& fork_guard() const noexcept { return fork_guard_; }
  [[nodiscard]] storage::Engine& engine() const noexcept { return *engine_; }
  [[nodiscard]] storage::Connection& connection() const noexcept { return *connection_; }
  /// Rolls back any open transaction and flushes. Snapshots that ranges hold stay usable.
  void close() noexcept;

  /// Like check_usable(), and also throws if the database is read-only or a Snapshot is open.
  void check_writable() const;

 private:
  [[noreturn]] void throw_unusable() const;
  void start_deferring();
  /// Wraps `write` so that it also attaches the Context's history note to its transaction.
  template <class Write>
  storage::Write with_note(Write& write) const {
    return [this, &write](storage::Transaction& store) {
      write(store);
      store.annotate(note_);
    };
  }
  /// Takes a new snapshot. Its reader goes back to spare_readers_ when the last copy of the result
  /// is destroyed.
  std::shared_ptr<storage::Reader> acquire_snapshot();
  /// Returns the reader of the open Snapshot. If that began inside a transaction, the reader is
  /// acquired here, on first use.
  storage::Reader& open_snapshot();

  os::ForkGuard fork_guard_;
  std::shared_ptr<storage::Engine> engine_;
  std::shared_ptr<std::function<bool()>> cancel_ = std::make_shared<std::function<bool()>>();
  std::unique_ptr<storage::Connection> connection_;
  std::unique_ptr<storage::Reader> reader_;  // Acquired and released by each ScopedView.
  std::vector<std::unique_ptr<storage::Reader>> spare_readers_;
  std::shared_ptr<storage::Reader> snapshot_;
  storage::DeferredWriter::Settings deferred_settings_;
  std::shared_ptr<storage::DeferredWriter> deferred_;  // Null unless writes are deferred.
  // Null if no transaction is open, or if the open one is buffered in deferred_.
  std::unique_ptr<storage::Transaction> transaction_;
  std::thread::id transaction_thread_;
  std::string note_;
  int depth_ = 0;  // The number of open transaction levels.
  int snapshot_depth_ = 0;
  bool read_only_;
  bool closed_ = false;
};

[[gnu::always_inline]] inline TransactionManager::ScopedView::ScopedView(
    TransactionManager& manager, ViewKind kind)
    : view_{manager.transaction_.get()} {
  manager.check_usable();
  if (view_ != nullptr) return;
  if (manager.snapshot_depth_ > 0 && manager.depth_ == 0) {
    view_ = &manager.open_snapshot();
  } else if (manager.deferred_) {
    read_through_batch(manager, kind == ViewKind::long_lived);
  } else {
    if (kind == ViewKind::catalog_only) {
      manager.reader_->acquire_catalog(/*fresh=*/true);
    } else {
      manager.reader_->acquire(kind == ViewKind::long_lived);
    }
    acquired_.reset(manager.reader_.get());
    view_ = acquired_.get();
  }
}

}  // namespace caret::detail
