// The worker thread of a DeferredWriter.
#include <algorithm>
#include <caret/error.hpp>
#include <utility>

#include "storage/memory/deferred_writer.hpp"

namespace caret::storage {
namespace {

using namespace std::chrono_literals;

/// How often the worker checks for waiters while the owner has the lease.
constexpr std::chrono::microseconds poll_interval = 500us;

// Without a writer lock: how long one attempt to commit may wait, and the pause before the next.
constexpr std::chrono::milliseconds attempt_timeout = 100ms;
constexpr std::chrono::milliseconds retry_pause = 10ms;

// These two are multiples of the time that the last commit took. Handing over the writer lock costs
// a commit, so the worker's time slice is proportional to that cost.
constexpr int commits_per_time_slice = 16;
constexpr int commits_until_lease_is_idle = 2;

}  // namespace

/// The wait policy of the worker's connection. The worker never gives up on a batch by itself,
/// which would lose it. It publishes the writer that blocks it, and the owner applies the timeout.
WaitPolicy DeferredWriter::worker_policy() {
  if (!engine_has_writer_lock_) return {};  // See commit_without_writer_lock().
  const auto report_holder = [this](const Activity& holder, std::chrono::milliseconds /*waited*/) {
    const WorkerGuard guard{mutex_.priority()};
    blocking_writer_ = holder;
    changed_.notify_all();
    wait_cancelled_ = !scheduled_ && !wants_lease_;
    return !wait_cancelled_;
  };
  return {.on_wait = report_holder};
}

void DeferredWriter::run() {
  WorkerGuard guard{mutex_.priority()};
  while (true) {
    changed_.wait(guard, [this] { return scheduled_ || wants_lease_ || stopping_; });
    if (!scheduled_ && !wants_lease_) return;
    const Clock::time_point deadline = deadline_;
    changed_.wait_until(guard, deadline, [this] { return full_ || flushing_ || wants_lease_; });
    try {
      if (!engine_has_writer_lock_) {
        commit_without_writer_lock(guard);
      } else if (take_writer_lock(guard)) {
        commit_with_writer_lock(guard);
      }
    } catch (...) {
      if (!guard.owns_lock()) guard.lock();
      store_.discard_frozen();
      fail(std::current_exception());
    }
    writer_.reset();
    blocking_writer_.reset();
    leased_ = holds_writer_lock_ = false;
    flushing_ = flushing_ && store_.uncommitted();
    changed_.notify_all();
  }
}

/// Commits the open batch on an engine that has no writer lock. Each attempt holds mutex_, so the
/// owner is blocked during it. Between attempts, the owner may time out or be cancelled.
void DeferredWriter::commit_without_writer_lock(WorkerGuard& guard) {
  const Write write = [this](Transaction& store) {
    store_.discard_stale_writes(store);
    store.apply(store_.open_batch());
  };
  while (!store_.open_batch().empty()) {
    const bool owner_may_give_up = settings_.waiting.timeout || cancellable_;
    connection_->set_write_timeout(owner_may_give_up ? Timeout{attempt_timeout} : Timeout{});
    try {
      connection_->write(write, {});
      break;
    } catch (const Error& error) {
      if (error.code() != Errc::busy || !owner_may_give_up) throw;
    }
    blocking_writer_.emplace();
    changed_.notify_all();
    changed_.wait_for(guard, retry_pause);
  }
  store_.discard_open();
  scheduled_ = full_ = false;
}

/// Acquires the writer lock. Returns false if the wait was cancelled because the owner no longer
/// needs the lock.
bool DeferredWriter::take_writer_lock(WorkerGuard& guard) {
  guard.unlock();  // The owner can continue while the worker waits for other writers.
  std::unique_ptr<Transaction> writer;
  try {
    writer = connection_->begin();
  } catch (const Error&) {
    guard.lock();
    const bool cancelled = std::exchange(wait_cancelled_, false);
    if (cancelled || (!scheduled_ && !wants_lease_)) return false;
    throw;
  }
  guard.lock();
  writer_ = std::move(writer);
  holds_writer_lock_ = true;
  blocking_writer_.reset();
  return true;
}

DeferredWriter::Clock::duration DeferredWriter::time_for_commits(int count) const {
  return std::max<Clock::duration>(count * commit_time_, 2ms);
}

/// Grants the lease if it was requested, and commits batches until none needs the writer lock.
void DeferredWriter::commit_with_writer_lock(WorkerGuard& guard) {
  const Clock::time_point time_slice_end = Clock::now() + time_for_commits(commits_per_time_slice);
  if (wants_lease_) {
    leased_ = true;
    changed_.notify_all();
    changed_.wait(guard, [this] { return !wants_lease_ || !leased_; });
  }
  do {
    hold_lease(guard, time_slice_end);
    if (writer_ && scheduled_) commit_open_batch(guard);
    const bool flush_awaits_unlock = flushing_ && !store_.in_transaction();
    if (!batch_needs_lease_ || !writer_ || flush_awaits_unlock) leased_ = false;
    changed_.notify_all();
    changed_.wait(guard, [this] { return batch_needs_lease_ || !store_.in_transaction(); });
  } while (batch_needs_lease_ && writer_);
}

/// Keeps the lease until the open batch is due. If another writer or locker is waiting, the lease
/// ends at that point, or earlier if the time slice is over, the owner has stopped writing, or the
/// owner has not used the lease for a while.
void DeferredWriter::hold_lease(WorkerGuard& guard, Clock::time_point time_slice_end) {
  const auto urgent = [this] { return full_ || flushing_ || !leased_; };
  Clock::time_point now = Clock::now();
  Clock::time_point last_use = now;
  for (bool due = false; leased_ && !due;) {
    const std::uint64_t uses = lease_uses_;
    const std::uint64_t writes = writes_;
    const Clock::time_point wake_at = std::min(deadline_, now + poll_interval);
    due = changed_.wait_until(guard, wake_at, urgent);
    now = Clock::now();
    due = due || now >= deadline_;
    if (uses != lease_uses_) last_use = now;
    const bool still_writing = writes != writes_;
    const bool used_recently = now < last_use + time_for_commits(commits_until_lease_is_idle);
    const bool in_use = last_use == now || (still_writing && used_recently);
    if (!leased_ || (in_use && !due && now < time_slice_end)) continue;
    const bool contended = writer_->contended() || (barrier_ && barrier_->contended());
    leased_ = !contended;
  }
  // Wait briefly for an open transaction to end, so that it joins this commit instead of needing
  // another.
  if (!leased_) changed_.wait_for(guard, poll_interval, [&] { return !store_.in_transaction(); });
}

/// Freezes and commits the open batch. If the engine can chain transactions, this releases mutex_
/// during the commit, so that the owner can fill the next batch, and keeps the writer lock
/// afterwards.
void DeferredWriter::commit_open_batch(WorkerGuard& guard) {
  store_.discard_stale_writes(*writer_);
  const WriteBatch& batch = store_.freeze();
  const std::unique_ptr<LockBarrier> barrier = std::move(barrier_);
  scheduled_ = full_ = batch_needs_lease_ = false;
  if (batch.empty()) return;

  std::unique_ptr<Transaction> writer = std::move(writer_);
  writer->annotate(note_);
  const bool in_background = engine_->can_chain();
  if (in_background) {
    changed_.notify_all();
    guard.unlock();
  }
  const Clock::time_point start = Clock::now();
  writer->apply(batch);
  if (in_background) {
    writer = writer->commit_and_chain();
    guard.lock();
    writer_ = std::move(writer);
  } else {
    writer->commit();
  }
  commit_time_ = Clock::now() - start;
  store_.discard_frozen();
}

}  // namespace caret::storage
