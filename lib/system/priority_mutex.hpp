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
    explicit Priority(PriorityMutex& whole) noexcept : whole_{whole} {}
    void lock() {
      const std::lock_guard first{whole_.gate_};
      whole_.wanted_ = true;
      if (!spin_until([this] { return whole_.mutex_.try_lock(); })) whole_.mutex_.lock();
      whole_.wanted_ = false;
    }
    void unlock() { whole_.unlock(); }

   private:
    PriorityMutex& whole_;
  };

  [[nodiscard]] Priority& priority() noexcept { return priority_; }
  void lock() {
    if (try_lock() || spin_until([this] { return try_lock(); })) return;
    gate_.lock();
    gate_.unlock();
    mutex_.lock();
  }
  bool try_lock() { return !wanted_.load(std::memory_order_relaxed) && mutex_.try_lock(); }
  void unlock() { mutex_.unlock(); }

 private:
  /// The mutex is mostly held for less time than it takes to sleep and wake.
  template <class Done>
  static bool spin_until(Done done) {
    for (int attempt = 0; attempt < 200; ++attempt) {
      if (done()) return true;
#ifdef __x86_64__
      __builtin_ia32_pause();
#endif
    }
    return false;
  }

  std::mutex mutex_;
  std::mutex gate_;  // Held while wanted_, for the other thread to sleep on.
  std::atomic<bool> wanted_{false};
  Priority priority_{*this};
};

}  // namespace caret::os
