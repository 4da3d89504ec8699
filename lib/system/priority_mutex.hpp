#pragma once

#include <atomic>
#include <mutex>

namespace caret::os {

/// A mutex for two threads: one that takes it in a tight loop, and one that takes it seldom and
/// goes first. With a std::mutex the first would win every time.
class PriorityMutex {
 public:
  /// The same mutex, as the thread that goes first takes it.
  class Priority {
   public:
    explicit Priority(PriorityMutex& parent) noexcept : parent_{parent} {}
    void lock() {
      const std::lock_guard first{parent_.gate_};
      parent_.priority_waiting_ = true;
      if (!spin_until([this] { return parent_.mutex_.try_lock(); })) parent_.mutex_.lock();
      parent_.priority_waiting_ = false;
    }
    void unlock() { parent_.unlock(); }

   private:
    PriorityMutex& parent_;
  };

  [[nodiscard]] Priority& priority() noexcept { return priority_; }
  void lock() {
    if (try_lock() || spin_until([this] { return try_lock(); })) return;
    gate_.lock();
    gate_.unlock();
    mutex_.lock();
  }
  bool try_lock() {
    return !priority_waiting_.load(std::memory_order_relaxed) && mutex_.try_lock();
  }
  void unlock() { mutex_.unlock(); }

 private:
  /// The mutex is mostly held for less time than it takes to sleep and wake.
  template <class Predicate>
  static bool spin_until(Predicate done) {
    constexpr int max_spins = 200;
    for (int attempt = 0; attempt < max_spins; ++attempt) {
      if (done()) return true;
#ifdef __x86_64__
      __builtin_ia32_pause();
#endif
    }
    return false;
  }

  std::mutex mutex_;
  std::mutex gate_;  // Held while priority_waiting_, for the other thread to sleep on.
  std::atomic<bool> priority_waiting_{false};
  Priority priority_{*this};
};

}  // namespace caret::os
