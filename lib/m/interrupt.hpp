#pragma once

#include <optional>
#include <utility>

#include "storage/core/cancel.hpp"

namespace caret::m {

/// Polls a Context's cancel check while M code runs.
class Interrupt {
 public:
  explicit Interrupt(storage::CancelCheck check) : check_{std::move(check)} {}

  /// Call this before running code, since the Context's check may have been replaced.
  void start() noexcept { poll_ = storage::CancelPoll{check_}; }
  /// Throws Errc::interrupt if the check is due and asks for it. It is cheap enough for any loop.
  void check() const {
    if (--countdown_ == 0) [[unlikely]]
      check_if_due();
  }
  /// The same, for a loop with slow iterations.
  [[gnu::noinline]] void check_if_due() const {
    countdown_ = calls_per_clock_reading;
    if (poll_.cancelled()) raise();
  }
  /// Calls the check at once, to tell a cancelled wait from one that timed out.
  [[nodiscard]] bool requested() const noexcept try { return *check_ && (*check_)(); } catch (...) {
    return true;
  }
  [[noreturn]] static void raise() { throw Error{Errc::interrupt, "the M code was cancelled"}; }

 private:
  static constexpr int calls_per_clock_reading = 64;

  storage::CancelCheck check_;
  mutable storage::CancelPoll poll_{check_};
  mutable int countdown_ = calls_per_clock_reading;
};

}  // namespace caret::m
