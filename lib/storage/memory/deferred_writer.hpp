// Deferred writes and deferred commits.
//
// The owner, a Context, collects writes in a batch. A worker thread commits each batch as one
// durable transaction, in order, so a crash keeps a prefix of the writes. Where transactions can be
// chained, the owner fills the next batch meanwhile.
//
// A write that depends on a read needs a *lease*: the worker takes the writer lock early, and holds
// it until that write is committed.
//
// With deferred commits every write needs the lease. So the owner waits for other writers exactly
// where a durable write would, and the commit needs nothing but the disk. That is why neither of
// these can add a deadlock:
//
// - A transaction is a level above the open batch, and its commit merges it into the batch. The
//   worker can commit the batch while a later transaction is open.
// - An unlock leaves a LockBarrier, which is lifted when the batch has been committed.
#pragma once

#include <chrono>
#include <condition_variable>
#include <exception>
#include <memory>
#include <thread>

#include "storage/core/engine.hpp"
#include "storage/core/thread_writes.hpp"
#include "storage/memory/deferred_store.hpp"
#include "system/priority_mutex.hpp"

namespace caret::storage {

class DeferredWriter {
 public:
  using Clock = std::chrono::steady_clock;
  using Guard = std::unique_lock<os::PriorityMutex>;
  struct Settings {
    Clock::duration interval;
    std::size_t batch_bytes;
    /// Bounds the owner's waits. When one ends the batch is kept, except as noted.
    WaitPolicy waiting;
  };

  /// Dropping the result commits what is left and stops the worker.
  static std::shared_ptr<DeferredWriter> start(std::shared_ptr<Engine> engine, Settings settings);
  DeferredWriter(std::shared_ptr<Engine> engine, Settings settings);

  /// While the guard is held, store() can be used. Throws the failure of an earlier commit, once.
  Guard enter() {
    Guard guard{mutex_};
    if (failure_ || transaction_error_ != nullptr) [[unlikely]]
      report_failure();
    return guard;
  }
  /// The same before a write. It waits for room, and for the lease if it needs that.
  Guard enter_to_write(bool depends_on_reads);
  /// To be called after that write. It starts the clock, or the commit if the batch is full.
  void wrote(Guard& guard);
  [[nodiscard]] DeferredStore& store() noexcept { return store_; }
  [[nodiscard]] bool can_lease() const noexcept { return engine_has_writer_lock_; }

  /// Waits until both batches are committed.
  void flush();
  /// Commits the writes so far, and gives later batches this note.
  void set_note(std::string_view note);

  // Deferred commits.

  /// `own` is the owner's connection.
  void defer_commits(Connection& own);
  /// Whether begin() can be used. If not, transactions and unlocks commit the batch first.
  [[nodiscard]] bool takes_transactions() const noexcept { return defers_transactions_; }
  /// As for a Transaction, and abandon() is its destructor.
  void begin();
  void commit();
  void rollback() noexcept;
  void abandon() noexcept;
  /// Whether the open transaction has outgrown a batch. The guard must be held.
  [[nodiscard]] bool transaction_is_large() noexcept;
  /// Commits the batch, and turns the open transaction into one of the engine's.
  std::unique_ptr<Transaction> promote();

  /// Ensures that whoever gets this lock next sees all the writes so far.
  void prepare_unlock(Locker& locker, const Claim& claim);
  /// The same, but a failure or a timeout loses the batch, and is left for enter() to report.
  void try_prepare_unlock(Locker& locker, const Claim& claim) noexcept;

 private:
  using WorkerGuard = std::unique_lock<os::PriorityMutex::Priority>;

  // The owner's side, in deferred_writer.cpp.
  template <class Done>
  void await(Guard& guard, Done done);
  void take_lease(Guard& guard);
  void use_lease();
  void schedule_batch();
  void make_room(Guard& guard);
  void commit_batches(Guard& guard);
  void protect_unlock(Guard& guard, Locker& locker, const Claim& claim);
  void end_transaction(const char* error) noexcept;
  void report_failure();
  void fail(std::exception_ptr failure) noexcept;
  void stop(std::thread& worker);
  [[nodiscard]] bool blocked_by_this_thread() const noexcept;

  // The worker's side, in deferred_worker.cpp.
  WaitPolicy worker_policy();
  void run();
  void commit_without_writer_lock(WorkerGuard& guard);
  bool take_writer_lock(WorkerGuard& guard);
  void commit_with_writer_lock(WorkerGuard& guard);
  [[nodiscard]] Clock::duration time_for_commits(int count) const;
  void hold_lease(WorkerGuard& guard, Clock::time_point time_slice_end);
  void commit_open_batch(WorkerGuard& guard);

  const std::shared_ptr<Engine> engine_;
  const Settings settings_;
  const bool engine_has_writer_lock_ = !engine_->can_conflict();
  const std::unique_ptr<Connection> connection_ = engine_->connect(worker_policy());

  // Only the owner uses these.
  bool defers_transactions_ = false;
  std::shared_ptr<OpenWrite> open_write_;  // Stands for the open transaction.
  std::size_t bytes_before_write_ = 0;

  os::PriorityMutex mutex_;  // Guards all below.
  std::condition_variable_any changed_;
  DeferredStore store_{settings_.batch_bytes};
  std::string note_;
  std::unique_ptr<LockBarrier> barrier_;  // For the open batch.
  std::unique_ptr<Transaction> writer_;   // Holds the writer lock.
  bool holds_writer_lock_ = false;        // Also while the worker has taken writer_ to commit it.

  bool scheduled_ = false;  // The worker is to commit the open batch by deadline_.
  Clock::time_point deadline_;
  bool full_ = false;
  bool flushing_ = false;
  bool stopping_ = false;

  bool wants_lease_ = false;
  bool leased_ = false;             // The owner may start work that needs the lease.
  bool batch_needs_lease_ = false;  // The open batch has such work.
  std::uint64_t lease_uses_ = 0;
  std::uint64_t writes_ = 0;
  Clock::duration commit_time_{};  // Of the last batch.

  std::optional<Activity> blocking_writer_;  // The writer whom the worker is waiting for.
  bool wait_cancelled_ = false;
  std::exception_ptr failure_;
  const char* transaction_error_ = nullptr;  // Why the open transaction has been rolled back.
};

}  // namespace caret::storage
