#pragma once

#include <atomic>
#include <mutex>

namespace caret::os {

/// A mutex for two threads: one locks it in a tight loop, and the other locks it rarely, through
/// priority(), and takes precedence. With a std::mutex, the first thread would starve the second.
class PriorityMutex {
 public:
  /// The lockable that the high-priority thread uses. It locks the same mutex.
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
    gate_.lock();  // Sleeps until a waiting high-priority thread has acquired mutex_.
    gate_.unlock();
    mutex_.lock();
  }
  bool try_lock() {
    return !priority_waiting_.load(std::memory_order_relaxed) && mutex_.try_lock();
  }
  void unlock() { mutex_.unlock(); }

 private:
  /// Spins briefly, and returns whether `done` became true. The mutex is usually held for less time
  /// than it takes to sleep and wake up.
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

  std::mutex mutex_;  // Guards whatever the user of this class protects with it.
  // Guards writes to priority_waiting_. The high-priority thread holds it while it waits for
  // mutex_, so that the other thread can sleep on it.
  std::mutex gate_;
  std::atomic<bool> priority_waiting_{false};
  Priority priority_{*this};
};

}  // namespace caret::os
