#pragma once

#include <array>
#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <system_error>
#include <thread>

namespace caret::formats {

/// A few items that go round between a thread that fills them and one that empties them. One of
/// the two is the owner's, and the other is started here.
template <class Item>
class HandoffQueue {
 public:
  static constexpr std::size_t capacity = 6;

  HandoffQueue() = default;
  HandoffQueue(const HandoffQueue&) = delete;
  HandoffQueue& operator=(const HandoffQueue&) = delete;
  ~HandoffQueue() { stop(); }

  /// False if no thread is to be had, as under a tight ulimit. `work` must not throw.
  template <class Work>
  bool start(Work work) {
    try {
      thread_ = std::thread{work};
    } catch (const std::system_error&) {
      return false;
    }
    return true;
  }

  [[nodiscard]] Item& current() { return slots_[pushed_ % slots_.size()].item; }

  /// Hands filling() over and waits for the next one. After false, it must not be touched again.
  bool push() {
    std::unique_lock lock{mutex_};
    ++pushed_;
    changed_.notify_one();
    changed_.wait(lock, [this] { return closed_ || pushed_ < consumed_ + slots_.size(); });
    return !closed_;
  }

  /// How many items have been passed and not yet emptied.
  [[nodiscard]] std::size_t backlog() {
    const std::lock_guard lock{mutex_};
    return pushed_ - consumed_;
  }

  /// Lends `use` each item that is passed, until the relay is closed and has none left.
  template <class Consume>
  void drain(Consume consume) {
    std::unique_lock lock{mutex_};
    for (;; ++consumed_, changed_.notify_one()) {
      changed_.wait(lock, [this] { return closed_ || consumed_ < pushed_; });
      if (consumed_ == pushed_) return;
      lock.unlock();
      consume(slots_[consumed_ % slots_.size()].item);
      lock.lock();
    }
  }

  /// For either side, when it has no more to give or will take no more.
  void close() {
    const std::lock_guard lock{mutex_};
    closed_ = true;
    changed_.notify_one();
  }

  /// For the owner: closes, and waits for the other thread to end.
  void stop() {
    close();
    if (thread_.joinable()) thread_.join();
  }

 private:
  struct alignas(64) Slot {  // So that the two threads share no cache line.
    Item item;
  };
  std::array<Slot, capacity> slots_;
  std::size_t pushed_ = 0;
  std::size_t consumed_ = 0;
  bool closed_ = false;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::thread thread_;
};

}  // namespace caret::formats
