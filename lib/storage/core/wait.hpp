// Waiting for another writer.
#pragma once

#include <caret/context.hpp>
#include <chrono>
#include <functional>

#include "storage/core/cancel.hpp"

namespace caret::storage {

/// As in ContextOptions.
struct WaitPolicy {
  Timeout timeout{};
  decltype(ContextOptions::on_wait) on_wait{};
  CancelCheck cancel{};
};

/// One call's wait, whatever steps it has.
class Wait {
 public:
  using Clock = std::chrono::steady_clock;

  /// `policy` must outlive it.
  explicit Wait(const WaitPolicy& policy) noexcept : policy_{policy} {}

  /// How long to sleep before asking again. Errc::busy if the wait is over.
  [[nodiscard]] Clock::duration next(const std::function<Activity()>& holder);

 private:
  const WaitPolicy& policy_;
  CancelPoll cancel_{policy_.cancel};
  Clock::time_point start_;
  Clock::time_point next_report_;
};

}  // namespace caret::storage
