#include "m/run/waiting.hpp"

#include <algorithm>
#include <thread>

namespace caret::m {
namespace {

using std::chrono::nanoseconds;

// Thirty years: longer than any wait, and short enough to add to a clock.
constexpr int longest_wait_seconds = 1'000'000'000;

}  // namespace

nanoseconds to_duration(const Number& seconds) {
  const Number bounded = std::clamp<Number>(seconds, 0, longest_wait_seconds);
  return nanoseconds{(bounded * std::nano::den).to_integer()};
}

void hang(nanoseconds duration, const Interrupt& interrupt) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds poll_interval{100};
  for (const Clock::time_point end = Clock::now() + duration; Clock::now() < end;) {
    std::this_thread::sleep_until(std::min(end, Clock::now() + poll_interval));
    interrupt.check_if_due();
  }
}

bool wait_for_locks(Context& context, const std::vector<LockRequest>& requests, Timeout timeout,
                    const Interrupt& interrupt) try {
  return context.lock(requests, timeout);
} catch (const Error& error) {
  if (error.code() == Errc::busy && interrupt.requested()) Interrupt::raise();
  throw;
}

}  // namespace caret::m
