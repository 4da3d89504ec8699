// Deferred writes. The owner gathers them in a Batch, and a thread of our own commits each batch
// as one durable transaction. Only that thread touches the transaction, as LMDB demands, and the
// owner waits while it commits, so a crash keeps a prefix of the writes.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>

#include "storage/core/engine.hpp"
#include "storage/memory/batch.hpp"

namespace caret::storage {

class Deferred {
 public:
  using Clock = std::chrono::steady_clock;
  using Guard = std::unique_lock<std::mutex>;

  /// Dropping the result commits what is left and stops the thread.
  static std::shared_ptr<Deferred> start(std::shared_ptr<Engine> engine, Clock::duration interval,
                                         std::size_t most_bytes, Patience patience);
  /// `patience` bounds the owner's waits. When it runs out the batch is kept, except as noted.
  Deferred(std::shared_ptr<Engine> engine, Clock::duration interval, std::size_t most_bytes,
           Patience patience);

  /// Holds off commits, so that batch() can be used. Throws the failure of an earlier commit, once.
  Guard enter();
  /// The same, and no other writer can commit before this batch does: what is read stays true.
  /// Only for an engine with a single writer.
  Guard enter_alone();
  Batch& batch() noexcept { return batch_; }
  /// Call before writing to the batch. It waits for the commit of one that is full.
  void make_room() {
    if (full_) flush_if_full();
  }
  /// Call after. It starts the clock, or the commit if the batch is full.
  void wrote(Guard& guard);
  void flush(Guard& guard);
  /// The same, but a failure, or the end of patience, loses the batch and is left for the next
  /// enter() to report.
  void try_flush() noexcept;

 private:
  class Priority;
  void run();
  void commit(Priority& lock);
  void open();
  void report();
  void flush_if_full();
  template <class Done>
  void await(Guard& guard, Done done);
  void await_commit(Guard& guard);
  void commit_or_drop(Guard& guard) noexcept;
  /// Ends the batch, for the exception that is being handled, unless the turn comes first.
  void drop(Guard& guard) noexcept;
  Patience workers_patience();
  bool note_obstacle(const Activity& obstacle);
  void stop(std::thread& worker);

  const std::shared_ptr<Engine> engine_;
  const Patience patience_;
  const std::unique_ptr<Connection> connection_;
  const Clock::duration interval_;
  const std::size_t most_bytes_;

  bool full_ = false;  // The owner's: the batch was, when last written.
  std::atomic<bool> worker_wants_mutex_{false};
  std::mutex turnstile_;  // Held by the worker meanwhile, for the owner to sleep on.
  std::mutex mutex_;      // Guards all below.
  std::condition_variable_any changed_;
  Batch batch_;
  Clock::time_point deadline_;
  std::exception_ptr failure_;
  std::optional<Activity> obstacle_;  // Whom the worker is waiting for.
  std::exception_ptr dropping_;       // Why it is to give up.
  bool open_ = false;                 // There is a batch for the worker to commit by the deadline.
  bool urgent_ = false;               // The owner is waiting for that commit.
  bool wants_lease_ = false;
  bool leased_ = false;  // The worker has begun the batch's transaction early.
  bool stopping_ = false;
};

}  // namespace caret::storage
