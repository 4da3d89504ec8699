// Deferred writes and deferred commits.
//
// The owner, a Context, collects writes in a batch. A worker thread commits the batches in order,
// each as one durable transaction, so a crash preserves a prefix of the writes. If the engine can
// chain transactions, the owner fills the next batch while the previous one is being committed.
//
// A write that depends on a read needs a *lease*: the worker acquires the writer lock early, on the
// owner's behalf, and holds it until that write is committed.
//
// With deferred commits, every write needs the lease. The owner therefore waits for other writers
// at exactly the points where a durable write would, and the commit itself waits only for the disk.
// That is why neither of these mechanisms can introduce a deadlock:
//
// - A transaction is a buffer level above the open batch, and committing it merges it into the
//   batch. The worker can commit the batch while a later transaction is open.
// - An unlock leaves a LockBarrier, which is removed once the batch has been committed.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <thread>

#include "storage/core/engine.hpp"
#include "storage/core/transaction_registration.hpp"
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
    /// Limits how long the owner waits for other writers. A timeout does not discard the batch,
    /// except in try_prepare_unlock() and at shutdown.
    WaitPolicy waiting;
    /// Called on the owner's thread just before a failed commit is reported. The owner must forget
    /// anything that it has cached from the discarded writes.
    std::function<void()> on_discard;
  };

  /// Starts the worker. Releasing the last copy of the result commits the remaining writes and
  /// stops the worker.
  static std::shared_ptr<DeferredWriter> start(std::shared_ptr<Engine> engine, Settings settings);
  DeferredWriter(std::shared_ptr<Engine> engine, Settings settings);

  /// Locks mutex_, so that store() can be used while the guard is held. If an earlier commit has
  /// failed, it throws that error, once.
  Guard enter() {
    Guard guard{mutex_};
    if (failure_ || transaction_error_ != nullptr) [[unlikely]]
      report_failure();
    return guard;
  }
  /// Like enter(), for a write. It waits for room in the batch, and for the lease if that is
  /// needed.
  Guard enter_to_write(bool depends_on_reads);
  /// Must be called after that write, with the same guard. It schedules the batch's commit, which
  /// starts at once if the batch is full.
  void finish_write(Guard& guard);
  [[nodiscard]] DeferredStore& store() noexcept { return store_; }
  [[nodiscard]] bool can_hold_writer_lock() const noexcept { return engine_has_writer_lock_; }

  /// Says whether the owner has a cancel check, which the worker must then let it poll.
  void set_cancellable(bool cancellable) noexcept { cancellable_ = cancellable; }

  /// Waits until both batches are committed.
  void flush();
  /// Commits the writes so far, and attaches this history note to later batches.
  void set_note(std::string_view note);

  // Deferred commits.

  /// Switches to deferred commits. `own` is the owner's connection.
  void defer_commits(Connection& own);
  /// Whether begin() can be used. If not, transactions and unlocks commit the batch first.
  [[nodiscard]] bool defers_transactions() const noexcept { return defers_transactions_; }
  /// These behave like Transaction's begin_nested(), commit(), rollback() and destructor, except
  /// that begin() also opens the outermost level.
  void begin();
  void commit();
  void rollback() noexcept;
  void abandon() noexcept;
  /// Whether the open transaction is too large for a batch. Requires mutex_.
  [[nodiscard]] bool transaction_is_large() noexcept;
  /// Commits the batch, and converts the open transaction into a regular engine transaction.
  std::unique_ptr<Transaction> promote();

  /// Ensures that the next holder of this lock will see all the writes made so far.
  void prepare_unlock(Locker& locker, const Claim& claim);
  /// Like prepare_unlock(), but a failure or a timeout discards the batch, and the next enter()
  /// reports the error.
  void try_prepare_unlock(Locker& locker, const Claim& claim) noexcept;

 private:
  using WorkerGuard = std::unique_lock<os::PriorityMutex::Priority>;

  // The owner's side, in deferred_writer.cpp. These require mutex_, except end_transaction() and
  // stop(), which lock it, and blocked_by_this_thread(). Those that take a guard release it while
  // they wait.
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

  // The worker's side, in deferred_worker.cpp. These require mutex_, except worker_policy() and
  // run(). The worker also calls fail().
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
  std::atomic<bool> cancellable_ = false;

  // Only the owner uses these, so they need no mutex.
  bool defers_transactions_ = false;
  std::shared_ptr<TransactionRegistration> registration_;  // Set while a transaction is open.
  std::size_t bytes_before_write_ = 0;

  os::PriorityMutex mutex_;  // Guards store_ and every member declared after it.
  std::condition_variable_any changed_;
  DeferredStore store_{settings_.batch_bytes};
  std::string note_;
  std::unique_ptr<LockBarrier> barrier_;  // Covers the locks released during the open batch.
  std::unique_ptr<Transaction> writer_;   // Holds the writer lock.
  bool holds_writer_lock_ = false;        // Stays true while a commit has moved writer_ out.

  bool scheduled_ = false;  // The worker must commit the open batch by deadline_.
  Clock::time_point deadline_;
  bool full_ = false;
  bool flushing_ = false;
  bool stopping_ = false;

  bool wants_lease_ = false;
  bool leased_ = false;             // The owner may start work that needs the lease.
  bool batch_needs_lease_ = false;  // The open batch contains such work.
  // The worker watches these two counters to detect an idle owner.
  std::uint64_t lease_uses_ = 0;
  std::uint64_t writes_ = 0;
  Clock::duration commit_time_{};  // How long the last batch took to commit.

  std::optional<Activity> blocking_writer_;  // The writer that the worker is waiting for.
  bool wait_cancelled_ = false;
  std::exception_ptr failure_;
  const char* transaction_error_ = nullptr;  // Why the open transaction was rolled back.
};

}  // namespace caret::storage
