#pragma once

#include <array>
#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <system_error>
#include <thread>

namespace caret::formats {

/// A bounded queue between one producer thread and one consumer thread. Its items form a ring and
/// are reused, so they keep their memory. The thread that owns the queue takes one of the two
/// roles, and start() runs the other.
template <class Item>
class HandoffQueue {
 public:
  static constexpr std::size_t capacity = 6;

  HandoffQueue() = default;
  HandoffQueue(const HandoffQueue&) = delete;
  HandoffQueue& operator=(const HandoffQueue&) = delete;
  ~HandoffQueue() { stop(); }

  /// Runs `work` on a new thread. Returns false if no thread can be created, as under a tight
  /// ulimit. `work` must not throw.
  template <class Work>
  bool start(Work work) {
    try {
      thread_ = std::thread{work};
    } catch (const std::system_error&) {
      return false;
    }
    return true;
  }

  /// Returns the item that the producer is filling. Only the producer may call this.
  [[nodiscard]] Item& current() { return slots_[pushed_ % slots_.size()].item; }

  /// Passes current() to the consumer, and waits until the next item is free. Returns false if the
  /// queue is closed, after which the producer must not use current().
  bool push() {
    std::unique_lock lock{mutex_};
    ++pushed_;
    changed_.notify_one();
    changed_.wait(lock, [this] { return closed_ || pushed_ < consumed_ + slots_.size(); });
    return !closed_;
  }

  /// Returns the number of items that have been pushed but not yet consumed.
  [[nodiscard]] std::size_t backlog() {
    const std::lock_guard lock{mutex_};
    return pushed_ - consumed_;
  }

  /// Calls `consume` on each pushed item in order, until the queue is closed and empty.
  template <class Consume>
  void drain(Consume consume) {
    std::unique_lock lock{mutex_};
    while (true) {
      changed_.wait(lock, [this] { return closed_ || consumed_ < pushed_; });
      if (consumed_ == pushed_) return;
      lock.unlock();
      consume(slots_[consumed_ % slots_.size()].item);
      lock.lock();
      ++consumed_;
      changed_.notify_one();
    }
  }

  /// Either thread calls this when it will produce or consume no more items.
  void close() {
    const std::lock_guard lock{mutex_};
    closed_ = true;
    changed_.notify_one();
  }

  /// Closes the queue and joins the started thread. Only the owning thread may call this.
  void stop() {
    close();
    if (thread_.joinable()) thread_.join();
  }

 private:
  struct alignas(64) Slot {  // The alignment prevents false sharing between the threads.
    Item item;
  };
  std::array<Slot, capacity> slots_;
  std::size_t pushed_ = 0;  // Only the producer changes it, so current() reads it without the lock.
  std::size_t consumed_ = 0;
  bool closed_ = false;
  std::mutex mutex_;  // Guards pushed_, consumed_ and closed_.
  std::condition_variable changed_;
  std::thread thread_;
};

}  // namespace caret::formats
