#include "globals/transaction_manager.hpp"

namespace caret::detail {

TransactionManager::TransactionManager(std::shared_ptr<storage::Engine> engine, bool read_only,
                                       const ContextOptions& options,
                                       std::function<void()> on_discard)
    : engine_{std::move(engine)},
      connection_{engine_->connect({options.write_timeout, options.on_wait, cancel_})},
      reader_{connection_->reader()},
      deferred_settings_{
          std::min<std::chrono::milliseconds>(options.flush_interval, std::chrono::hours{24}),
          options.flush_bytes,
          {options.write_timeout, options.on_wait, cancel_},
          std::move(on_discard)},
      read_only_{read_only} {
  set_note(options.note);
  if (options.deferred) start_deferring();
}

void TransactionManager::start_deferring() {
  if (deferred_ || read_only_) return;
  deferred_ = storage::DeferredWriter::start(engine_, deferred_settings_);
  deferred_->set_note(note_);
  deferred_->set_cancellable(*cancel_ != nullptr);
}

void TransactionManager::set_cancel_check(std::function<bool()> check) {
  *cancel_ = std::move(check);
  if (deferred_) deferred_->set_cancellable(*cancel_ != nullptr);
}

void TransactionManager::defer_commits() {
  check_usable();
  if (depth_ > 0) throw Error{Errc::command, "commits cannot be deferred inside a transaction"};
  start_deferring();
  if (deferred_) deferred_->defer_commits(*connection_);
}

void TransactionManager::ScopedView::read_through_batch(TransactionManager& manager,
                                                        bool long_lived) {
  guard_ = manager.deferred_->enter();
  manager.reader_->acquire(long_lived);
  acquired_.reset(manager.reader_.get());
  view_ = &manager.deferred_->store().set_base(*acquired_);
}

TransactionManager::ScopedView::ScopedView(TransactionManager& manager,
                                           storage::DeferredWriter::Guard guard, WriteKind kind)
    : guard_{std::move(guard)}, view_{nullptr} {
  storage::DeferredStore& store = manager.deferred_->store();
  if (kind == WriteKind::read_modify_write) {
    manager.reader_->acquire(/*long_lived=*/false);
  } else {
    // A blind write reads only the catalog, which is fetched from a server once per batch.
    manager.reader_->acquire_catalog(/*fresh=*/store.open_batch().empty());
  }
  acquired_.reset(manager.reader_.get());
  view_ = &store.set_base(*acquired_);
}

void TransactionManager::throw_unusable() const {
  fork_guard_.check();
  if (closed_) throw Error{Errc::command, "the Context has been destroyed"};
  throw Error{Errc::command, "the open transaction belongs to another thread"};
}

void TransactionManager::check_writable() const {
  check_usable();
  if (read_only_) throw Error{Errc::protect, "the database was opened read-only"};
  if (snapshot_depth_ > 0)
    throw Error{Errc::command, "the database cannot be written during a Snapshot"};
}

void TransactionManager::write_durably(const storage::Write& write,
                                       std::string_view contended_key) {
  commit_deferred();
  connection_->write_durably(with_note(write), contended_key);
}

void TransactionManager::commit_deferred() {
  check_usable();
  if (deferred_) deferred_->flush();
}

void TransactionManager::flush() {
  commit_deferred();
  connection_->sync();
}

std::shared_ptr<storage::Reader> TransactionManager::acquire_snapshot() {
  if (spare_readers_.empty()) spare_readers_.push_back(connection_->reader());
  spare_readers_.back()->acquire(/*long_lived=*/true);
  storage::Reader* reader = spare_readers_.back().release();
  spare_readers_.pop_back();
  return {reader, [this](storage::Reader* used) {
            std::unique_ptr<storage::Reader> owned{used};
            owned->release();
            // Ranges rarely nest deeply, and each spare reader occupies one of the engine's reader
            // slots.
            constexpr std::size_t max_spares = 8;
            if (spare_readers_.size() < max_spares) spare_readers_.push_back(std::move(owned));
          }};
}

storage::Reader& TransactionManager::open_snapshot() {
  if (!snapshot_) {
    commit_deferred();
    snapshot_ = acquire_snapshot();
  }
  return *snapshot_;
}

TransactionManager::PinnedSnapshot TransactionManager::pin_snapshot() {
  check_usable();
  if (snapshot_depth_ > 0) {
    open_snapshot();
    return {snapshot_};
  }
  if (!deferred_) return {acquire_snapshot()};
  storage::DeferredWriter::Guard guard = deferred_->enter();
  PinnedSnapshot pinned{acquire_snapshot(), std::move(guard), &deferred_->store()};
  pinned.deferred->set_base(*pinned.reader);
  return pinned;
}

void TransactionManager::begin_snapshot() {
  check_usable();
  if (depth_ == 0) open_snapshot();
  ++snapshot_depth_;
}

void TransactionManager::begin_snapshot(std::shared_ptr<storage::Reader> reader) noexcept {
  snapshot_ = std::move(reader);
  ++snapshot_depth_;
}

void TransactionManager::set_note(std::string_view note) {
  check_usable();
  if (note == note_) return;
  if (note.size() > limits::max_note_bytes)
    throw Error{Errc::max_string, "the note is over the limit of 4,096 bytes"};
  if (deferred_) deferred_->set_note(note);
  note_ = note;
}

void TransactionManager::end_snapshot() noexcept {
  if (--snapshot_depth_ == 0) snapshot_.reset();
}

void TransactionManager::begin() {
  check_writable();
  if (depth_ == limits::max_transaction_depth) {
    throw Error{Errc::transaction_level, "more than the limit of 255 nested transactions"};
  }
  if (transaction_) {
    transaction_->begin_nested();
  } else if (deferred_ && deferred_->defers_transactions()) {
    deferred_->begin();
  } else {
    commit_deferred();
    transaction_ = connection_->begin();
  }
  if (depth_ == 0) transaction_thread_ = std::this_thread::get_id();
  ++depth_;
}

storage::Transaction& TransactionManager::engine_transaction() {
  if (!transaction_) transaction_ = deferred_->promote();
  return *transaction_;
}

void TransactionManager::commit() {
  --depth_;
  if (depth_ > 0) return transaction_ ? transaction_->commit() : deferred_->commit();
  if (!transaction_) {
    try {
      return deferred_->commit();
    } catch (...) {
      abandon();
      throw;
    }
  }
  const std::unique_ptr<storage::Transaction> ending = std::move(transaction_);
  if (!note_.empty()) ending->annotate(note_);
  ending->commit();
}

void TransactionManager::rollback() noexcept {
  if (depth_ == 1) return abandon();
  if (transaction_) {
    transaction_->rollback();
  } else {
    deferred_->rollback();
  }
  --depth_;
}

void TransactionManager::abandon() noexcept {
  transaction_.reset();
  if (deferred_) deferred_->abandon();
  depth_ = 0;
}

void TransactionManager::close() noexcept {
  abandon();
  deferred_.reset();
  closed_ = true;
  try {
    connection_->sync();
  } catch (const std::exception&) {  // This runs in a destructor. Only flush() can report errors.
  }
}

}  // namespace caret::detail
