// The owner's side of a DeferredWriter.
#include "storage/memory/deferred_writer.hpp"

#include <caret/error.hpp>
#include <utility>

#include "base/remedy.hpp"
#include "base/scope_exit.hpp"
#include "system/process.hpp"

namespace caret::storage {

DeferredWriter::DeferredWriter(std::shared_ptr<Engine> engine, Settings settings)
    : engine_{std::move(engine)}, settings_{std::move(settings)} {}

std::shared_ptr<DeferredWriter> DeferredWriter::start(std::shared_ptr<Engine> engine,
                                                      Settings settings) {
  const auto self = std::make_shared<DeferredWriter>(std::move(engine), std::move(settings));
  const auto worker =
      std::make_shared<std::thread>(os::start_background_thread([self] { self->run(); }));
  return {self.get(), [self, worker](DeferredWriter* /*self*/) { self->stop(*worker); }};
}

void DeferredWriter::stop(std::thread& worker) {
  abandon();
  // If this thread has a transaction open in another Context, the last commit has to wait for it.
  // The worker is then detached, and commits when that transaction ends.
  const bool commit_later = engine_->writing_on_this_thread();
  Guard guard{mutex_};
  try {
    if (!commit_later) commit_batches(guard);
  } catch (...) {
    fail(std::current_exception());
  }
  stopping_ = flushing_ = true;
  changed_.notify_all();
  guard.unlock();
  if (commit_later) {
    worker.detach();
  } else {
    worker.join();
  }
}

// Waiting and failure.

/// Whether this thread has a transaction open in another Context, so that waiting for the worker
/// would deadlock.
bool DeferredWriter::blocked_by_this_thread() const noexcept {
  return !registration_ && engine_->writing_on_this_thread();
}

/// Waits until `done` returns true or a commit fails. The wait policy applies only while the worker
/// is blocked by another writer, not while it waits for the disk.
template <class Done>
void DeferredWriter::await(Guard& guard, Done done) {
  changed_.notify_all();
  for (Wait wait{settings_.waiting}; !done() && !failure_;) {
    if (blocking_writer_) {
      changed_.wait_for(guard, wait.next_sleep([this] { return *blocking_writer_; }));
    } else {
      changed_.wait(guard);
    }
  }
}

/// Records a failure and discards the open batch and any open transaction, because they may depend
/// on the writes that were lost.
void DeferredWriter::fail(std::exception_ptr failure) noexcept {
  if (store_.in_transaction())
    transaction_error_ =
        "cannot continue this transaction after a deferred commit failed: roll it back";
  failure_ = std::move(failure);
  store_.discard_open();
  barrier_.reset();
  scheduled_ = full_ = flushing_ = wants_lease_ = leased_ = batch_needs_lease_ = false;
  changed_.notify_all();
}

void DeferredWriter::report_failure() try {
  if (failure_) {
    settings_.on_discard();
    std::rethrow_exception(failure_);
  }
  if (transaction_error_ != nullptr) throw Error{Errc::command, transaction_error_};
} catch (const Error& error) {
  if (!failure_) throw;
  failure_ = nullptr;
  throw with_prefix("deferred writes were not committed: ", error);
} catch (...) {
  failure_ = nullptr;
  throw;
}

// Batches.

void DeferredWriter::schedule_batch() {
  if (scheduled_) return;
  scheduled_ = true;
  deadline_ = Clock::now() + settings_.interval;
  changed_.notify_all();
}

/// If the open batch is full, waits until the worker has taken it.
void DeferredWriter::make_room(Guard& guard) {
  if (!full_ || blocked_by_this_thread()) return;
  await(guard, [this] { return !full_; });
}

DeferredWriter::Guard DeferredWriter::enter_to_write(bool depends_on_reads) {
  Guard guard = enter();
  make_room(guard);
  if ((depends_on_reads || defers_transactions_) && !store_.in_transaction()) take_lease(guard);
  if (failure_) report_failure();
  bytes_before_write_ = store_.open_batch().bytes();
  return guard;
}

void DeferredWriter::finish_write(Guard& guard) {
  ++writes_;
  if (!store_.in_transaction()) schedule_batch();
  const std::size_t bytes = store_.open_batch().bytes();
  if (bytes == 0 || store_.buffer().bytes() < settings_.batch_bytes) return;
  full_ = true;
  changed_.notify_all();
  if (blocked_by_this_thread()) return;
  // Wait for room. One large write can take a batch far past its limit. In that case, wait until
  // the batch is committed, so that a second batch does not fill up alongside it. This write has
  // already been made, so it must not time out: if another writer blocks the worker, return, and
  // let the next write wait instead.
  const bool oversized = bytes - bytes_before_write_ >= settings_.batch_bytes / 2;
  const auto has_room = [&] { return oversized ? !store_.uncommitted() : !full_; };
  changed_.wait(guard, [&] { return blocking_writer_ || has_room(); });
  report_failure();
}

/// Waits until both batches are committed. Unless a transaction is open, it also waits until the
/// worker has released the writer lock.
void DeferredWriter::commit_batches(Guard& guard) {
  const auto done = [this] {
    return !store_.uncommitted() && (store_.in_transaction() || !holds_writer_lock_);
  };
  if (done()) return;
  if (!registration_) reject_second_writer(*engine_);
  // A write that failed partway can leave changes in the batch without scheduling it.
  if (!store_.open_batch().empty()) schedule_batch();
  flushing_ = true;
  await(guard, done);
  flushing_ = false;
}

void DeferredWriter::flush() {
  Guard guard = enter();
  commit_batches(guard);
  report_failure();
}

void DeferredWriter::set_note(std::string_view note) {
  flush();
  const Guard guard{mutex_};
  note_ = note;
}

// The lease.

void DeferredWriter::take_lease(Guard& guard) {
  if (!leased_ && !failure_) [[unlikely]] {
    reject_second_writer(*engine_);
    const ScopeExit withdraw_request{[this] {
      wants_lease_ = false;
      changed_.notify_all();
    }};
    wants_lease_ = true;
    await(guard, [this] { return leased_; });
  }
  if (leased_) use_lease();
}

void DeferredWriter::use_lease() {
  batch_needs_lease_ = true;
  ++lease_uses_;
  schedule_batch();
}

// Transactions.

void DeferredWriter::defer_commits(Connection& own) {
  flush();  // The writes so far may have been made without the lease.
  const Guard guard{mutex_};
  own.defer_commits(*connection_);
  defers_transactions_ = engine_->can_chain();
}

void DeferredWriter::begin() {
  Guard guard = enter();
  if (store_.in_transaction()) return store_.buffer().push();
  make_room(guard);
  take_lease(guard);
  report_failure();
  std::shared_ptr<TransactionRegistration> started = TransactionRegistration::start(
      engine_->write_scope(),
      [this] { end_transaction("the transaction was rolled back when its thread ended"); });
  try {
    store_.buffer().push();
  } catch (...) {
    started->dismiss();
    throw;
  }
  registration_ = std::move(started);
}

void DeferredWriter::commit() {
  Guard guard{mutex_};
  report_failure();
  bytes_before_write_ = store_.open_batch().bytes();
  try {
    store_.buffer().commit();
  } catch (...) {
    fail(std::current_exception());
    report_failure();
  }
  if (store_.in_transaction()) return;
  std::exchange(registration_, nullptr)->dismiss();
  use_lease();
  if (!leased_) changed_.notify_all();
  finish_write(guard);
}

void DeferredWriter::rollback() noexcept {
  const Guard guard{mutex_};
  if (store_.in_transaction()) store_.buffer().rollback();
}

void DeferredWriter::abandon() noexcept {
  if (!registration_) return;
  std::exchange(registration_, nullptr)->end();
  end_transaction(nullptr);
}

void DeferredWriter::end_transaction(const char* error) noexcept {
  const Guard guard{mutex_};
  while (store_.in_transaction()) store_.buffer().rollback();
  transaction_error_ = error;
  if (!leased_) changed_.notify_all();
}

bool DeferredWriter::transaction_is_large() noexcept {
  return store_.buffer().bytes() - store_.open_batch().bytes() > store_.max_operation_bytes();
}

std::unique_ptr<Transaction> DeferredWriter::promote() {
  Guard guard = enter();
  commit_batches(guard);
  report_failure();
  std::unique_ptr<Transaction> promoted;
  try {
    promoted = std::exchange(writer_, nullptr)->commit_and_chain();
    promoted->adopt(store_.buffer().take_inner_levels());
  } catch (...) {
    fail(std::current_exception());
    report_failure();
  }
  std::exchange(registration_, nullptr)->dismiss();
  barrier_.reset();
  scheduled_ = full_ = leased_ = batch_needs_lease_ = holds_writer_lock_ = false;
  changed_.notify_all();
  return promoted;
}

// Unlocking.

void DeferredWriter::protect_unlock(Guard& guard, Locker& locker, const Claim& claim) {
  if (!defers_transactions_) return commit_batches(guard);
  if (!store_.uncommitted()) return;
  use_lease();
  if (!barrier_) barrier_ = locker.make_barrier();
  if (!barrier_ || !barrier_->add(claim)) commit_batches(guard);
}

void DeferredWriter::prepare_unlock(Locker& locker, const Claim& claim) {
  Guard guard = enter();
  protect_unlock(guard, locker, claim);
  report_failure();
}

void DeferredWriter::try_prepare_unlock(Locker& locker, const Claim& claim) noexcept {
  Guard guard{mutex_};
  try {
    if (holds_writer_lock_ || !blocked_by_this_thread()) protect_unlock(guard, locker, claim);
  } catch (...) {
    fail(std::current_exception());
  }
}

}  // namespace caret::storage
