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
class Relay {
 public:
  static constexpr std::size_t size = 6;

  Relay() = default;
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;
  ~Relay() { stop(); }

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

  [[nodiscard]] Item& filling() { return slots_[filled_ % slots_.size()].item; }

  /// Hands filling() over and waits for the next one. After false, it must not be touched again.
  bool pass() {
    std::unique_lock lock{mutex_};
    ++filled_;
    changed_.notify_one();
    changed_.wait(lock, [this] { return closed_ || filled_ < emptied_ + slots_.size(); });
    return !closed_;
  }

  /// How many items have been passed and not yet emptied.
  [[nodiscard]] std::size_t backlog() {
    const std::lock_guard lock{mutex_};
    return filled_ - emptied_;
  }

  /// Lends `use` each item that is passed, until the relay is closed and has none left.
  template <class Use>
  void drain(Use use) {
    std::unique_lock lock{mutex_};
    for (;; ++emptied_, changed_.notify_one()) {
      changed_.wait(lock, [this] { return closed_ || emptied_ < filled_; });
      if (emptied_ == filled_) return;
      lock.unlock();
      use(slots_[emptied_ % slots_.size()].item);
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
  std::array<Slot, size> slots_;
  std::size_t filled_ = 0;
  std::size_t emptied_ = 0;
  bool closed_ = false;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::thread thread_;
};

}  // namespace caret::formats
