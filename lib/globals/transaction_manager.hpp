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

/// Whether a write depends on what it reads, so that no other writer may come between.
enum class WriteKind { blind, read_modify_write };

/// What an operation needs from its view, which lets a server save round trips.
enum class ViewKind {
  single_operation,  ///< One M operation, such as $GET.
  lasting,           ///< An operation of many steps, which must all see the same snapshot.
  catalog_only,      ///< Only the catalog is read.
};

/// Decides what one Context's reads see and where its writes go: the open transaction, a Snapshot,
/// the deferred batch, or a snapshot or commit of the call's own.
class TransactionManager {
 public:
  TransactionManager(std::shared_ptr<storage::Engine> engine, bool read_only,
                     const ContextOptions& options);

  /// The view for one operation.
  class ScopedView {
   public:
    explicit ScopedView(TransactionManager& manager, ViewKind kind = ViewKind::single_operation);
    [[nodiscard]] storage::View& view() const noexcept { return *view_; }

   private:
    struct Release {
      void operator()(storage::Reader* reader) const noexcept { reader->release(); }
    };
    friend class TransactionManager;
    /// For a deferred write.
    ScopedView(TransactionManager& manager, storage::DeferredWriter::Guard guard, WriteKind kind);
    void read_through_batch(TransactionManager& manager, bool lasting);

    storage::DeferredWriter::Guard guard_;
    std::unique_ptr<storage::Reader, Release> acquired_;
    storage::View* view_;
  };

  /// Runs `write(store)` on the node with that key, under the rules of
  /// storage::Connection::write().
  template <class Write>
  void write(WriteKind kind, std::string_view key, Write write) {
    check_writable();
    if (transaction_) return write(*transaction_);
    const bool is_update = kind == WriteKind::read_modify_write;
    const bool can_defer =
        deferred_ && (!is_update || deferred_->can_lease()) && !connection_->fences_writes();
    if (!can_defer) {
      commit_deferred();
      return connection_->write(with_note(write), is_update ? key : "");
    }
    ScopedView scoped{*this, deferred_->enter_to_write(is_update), kind};
    write(deferred_->store());
    scoped.acquired_.reset();
    deferred_->finish_write(scoped.guard_);
    if (depth_ == 0 || !deferred_->transaction_is_large()) return;
    scoped.guard_.unlock();
    engine_transaction();
  }
  /// The same as a commit of its own that is never deferred. Not in a transaction.
  void write_durably(const storage::Write& write, std::string_view contended);

  /// See Context::defer_commits().
  void defer_commits();
  /// Makes deferred writes visible to all.
  void commit_deferred();
  /// Makes them durable too.
  void flush();
  /// To be called before a lock is released; see storage::DeferredWriter::prepare_unlock().
  void prepare_unlock(storage::Locker& locker, const storage::Claim& claim) {
    if (deferred_) deferred_->prepare_unlock(locker, claim);
  }
  void try_prepare_unlock(storage::Locker& locker, const storage::Claim& claim) noexcept {
    if (deferred_) deferred_->try_prepare_unlock(locker, claim);
  }

  /// A snapshot that a range can keep, which lacks any deferred writes. Not for a transaction.
  struct PinnedSnapshot {
    std::shared_ptr<storage::Reader> reader;
    storage::DeferredWriter::Guard guard{};
    /// Those writes, while the guard is held; null if there can be none.
    storage::DeferredStore* deferred = nullptr;
  };
  PinnedSnapshot pin_snapshot();
  void begin_snapshot();
  /// The outermost, of another moment than now.
  void begin_snapshot(std::shared_ptr<storage::Reader> reader) noexcept;
  void end_snapshot() noexcept;
  [[nodiscard]] bool in_snapshot() const noexcept { return snapshot_depth_ > 0; }

  void set_cancel_check(std::function<bool()> check) { *cancel_ = std::move(check); }
  [[nodiscard]] storage::CancelCheck cancel_check() const { return cancel_; }

  void set_note(std::string_view note);
  [[nodiscard]] const std::string& note() const noexcept { return note_; }

  void begin();
  /// Both end the innermost level. Only the transaction's thread may call them.
  void commit();
  void rollback() noexcept;
  /// Rolls all levels back from any thread, as soon as the engine allows.
  void abandon() noexcept;
  [[nodiscard]] int depth() const noexcept { return depth_; }
  /// The open transaction as one of the engine's. Its commit is then not deferred on a file.
  storage::Transaction& engine_transaction();
  [[nodiscard]] bool on_foreign_thread() const noexcept {
    return depth_ > 0 && transaction_thread_ != std::this_thread::get_id();
  }

  /// Errc::command after close() or fork(), or on another thread than an open transaction's.
  void check_usable() const {
    if (closed_ || fork_guard_.inherited() || on_foreign_thread()) [[unlikely]]
      throw_unusable();
  }
  [[nodiscard]] const os::ForkGuard& fork_guard() const noexcept { return fork_guard_; }
  [[nodiscard]] storage::Engine& engine() const noexcept { return *engine_; }
  [[nodiscard]] storage::Connection& connection() const noexcept { return *connection_; }
  /// Rolls back and flushes. Snapshots that ranges hold stay usable.
  void close() noexcept;

  void check_writable() const;

 private:
  [[noreturn]] void throw_unusable() const;
  void start_deferring();
  template <class Write>
  storage::Write with_note(Write& write) const {
    return [this, &write](storage::Transaction& store) {
      write(store);
      store.annotate(note_);
    };
  }
  std::shared_ptr<storage::Reader> acquire_snapshot();
  storage::Reader& open_snapshot();

  os::ForkGuard fork_guard_;
  std::shared_ptr<storage::Engine> engine_;
  std::shared_ptr<std::function<bool()>> cancel_ = std::make_shared<std::function<bool()>>();
  std::unique_ptr<storage::Connection> connection_;
  std::unique_ptr<storage::Reader> reader_;  // Acquired for one operation at a time.
  std::vector<std::unique_ptr<storage::Reader>> spare_readers_;
  std::shared_ptr<storage::Reader> snapshot_;
  storage::DeferredWriter::Settings deferred_settings_;
  std::shared_ptr<storage::DeferredWriter> deferred_;
  std::unique_ptr<storage::Transaction> transaction_;  // Null also while deferred_ has it.
  std::thread::id transaction_thread_;
  std::string note_;
  int depth_ = 0;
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
    read_through_batch(manager, kind == ViewKind::lasting);
  } else {
    if (kind == ViewKind::catalog_only) {
      manager.reader_->acquire_catalog(/*fresh=*/true);
    } else {
      manager.reader_->acquire(kind == ViewKind::lasting);
    }
    acquired_.reset(manager.reader_.get());
    view_ = acquired_.get();
  }
}

}  // namespace caret::detail
