// Timeouts, progress reports and cancellation for a call that waits for another writer.
#pragma once

#include <caret/context.hpp>
#include <chrono>
#include <functional>

#include "storage/core/cancel.hpp"

namespace caret::storage {

/// A Context's settings for such waits: ContextOptions::write_timeout, ContextOptions::on_wait and
/// Context::set_cancel_check().
struct WaitPolicy {
  Timeout timeout{};
  decltype(ContextOptions::on_wait) on_wait{};
  CancelCheck cancel{};
};

/// Applies a WaitPolicy to one call. If the call waits in several steps, they share one timeout.
class Wait {
 public:
  using Clock = std::chrono::steady_clock;

  /// `policy` must outlive this object.
  explicit Wait(const WaitPolicy& policy) noexcept : policy_{policy} {}

  /// Returns how long the caller may sleep before it calls this again. Throws Errc::busy if the
  /// wait has timed out or been cancelled. `holder` returns the process that is blocking the
  /// caller, for on_wait and for the error message. The timeout runs from the first call.
  [[nodiscard]] Clock::duration next_sleep(const std::function<Activity()>& holder);

 private:
  const WaitPolicy& policy_;
  CancelPoll cancel_{policy_.cancel};
  Clock::time_point start_;
  Clock::time_point next_report_;
};

}  // namespace caret::storage
