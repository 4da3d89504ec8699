// Lets a Context's owner end a wait; see Context::set_cancel_check().
#pragma once

#include <caret/error.hpp>
#include <chrono>
#include <functional>
#include <memory>

namespace caret::storage {

/// A Context's current cancel check. The pointer or the function may be empty.
using CancelCheck = std::shared_ptr<const std::function<bool()>>;

/// Calls a CancelCheck during one wait, at most once in each `interval`. The first call comes after
/// one interval, so short waits neither pay for it nor get cancelled.
class CancelPoll {
 public:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds interval{100};

  /// `check` must outlive this object.
  explicit CancelPoll(const CancelCheck& check) noexcept
      : check_{check && *check ? check.get() : nullptr} {}

  /// Whether the waiter has to wake up once in each interval.
  [[nodiscard]] bool enabled() const noexcept { return check_ != nullptr; }

  /// Calls the check if it is due. A check that throws cancels the wait.
  [[nodiscard]] bool cancelled() noexcept try {
    if (!enabled()) return false;
    const Clock::time_point now = Clock::now();
    if (due_ == Clock::time_point{}) due_ = now + interval;
    if (now < due_) return false;
    due_ = now + interval;
    return (*check_)();
  } catch (...) {
    return true;
  }

  /// Throws Errc::busy if cancelled(). `awaited` names what was being waited for, such as "a lock".
  void throw_if_cancelled(const char* awaited) {
    if (cancelled()) throw Error{Errc::busy, std::string{"cancelled the wait for "} + awaited};
  }

 private:
  const std::function<bool()>* check_;
  Clock::time_point due_;
};

}  // namespace caret::storage
