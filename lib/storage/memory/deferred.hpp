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
                                         std::size_t most_bytes);
  Deferred(std::shared_ptr<Engine> engine, Clock::duration interval, std::size_t most_bytes);

  /// Holds off commits, so that batch() can be used. Throws the failure of an earlier commit, once.
  Guard enter();
  /// The same, and no other writer can commit before this batch does: what is read stays true.
  /// Only for an engine with a single writer.
  Guard enter_alone();
  Batch& batch() noexcept { return batch_; }
  /// Call after writing to the batch. It starts the clock, or commits if the batch is full.
  void wrote(Guard& guard);
  void flush(Guard& guard);
  /// The same, but a failure is left for the next enter() to report.
  void try_flush() noexcept;

 private:
  class Priority;
  void run();
  void commit(Priority& lock);
  void open();
  void report();
  void await_commit(Guard& guard);
  void stop(std::thread& worker);

  const std::shared_ptr<Engine> engine_;
  const std::unique_ptr<Connection> connection_;
  const Clock::duration interval_;
  const std::size_t most_bytes_;

  std::atomic<bool> worker_wants_mutex_{false};
  std::mutex turnstile_;  // Held by the worker meanwhile, for the owner to sleep on.
  std::mutex mutex_;      // Guards all below.
  std::condition_variable_any changed_;
  Batch batch_;
  Clock::time_point deadline_;
  std::exception_ptr failure_;
  bool open_ = false;    // There is a batch for the worker to commit by the deadline.
  bool urgent_ = false;  // The owner is waiting for that commit.
  bool wants_lease_ = false;
  bool leased_ = false;  // The worker has begun the batch's transaction early.
  bool stopping_ = false;
};

}  // namespace caret::storage
