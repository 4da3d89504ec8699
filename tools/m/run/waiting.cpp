#include "m/run/waiting.hpp"

#include <algorithm>
#include <thread>

namespace caret::m {
namespace {

using std::chrono::nanoseconds;

// Thirty years: longer than any wait, and short enough to add to a clock.
constexpr int longest_wait_seconds = 1'000'000'000;

// Calls `attempt` with short waits until it succeeds or the time is up.
template <class Attempt>
bool in_slices(nanoseconds duration, const Interrupt& interrupt, Attempt attempt) {
  constexpr nanoseconds slice = std::chrono::milliseconds{200};
  if (attempt(std::min(duration, slice))) return true;
  // The clock is read only now, because the first attempt mostly succeeds at once.
  const auto deadline = std::chrono::steady_clock::now() + duration - slice;
  while (true) {
    interrupt.check();
    duration = deadline - std::chrono::steady_clock::now();
    if (duration <= nanoseconds::zero()) return false;
    if (attempt(std::min(duration, slice))) return true;
  }
}

}  // namespace

nanoseconds to_duration(const Number& seconds) {
  const Number bounded = std::clamp<Number>(seconds, 0, longest_wait_seconds);
  return nanoseconds{(bounded * std::nano::den).to_integer()};
}

void hang(nanoseconds duration, const Interrupt* interrupt) {
  const auto sleep = [](nanoseconds time) {
    std::this_thread::sleep_for(time);
    return false;
  };
  interrupt != nullptr ? in_slices(duration, *interrupt, sleep) : sleep(duration);
}

bool wait_for_locks(Context& context, const std::vector<LockRequest>& requests, Timeout timeout,
                    const Interrupt* interrupt) {
  if (interrupt == nullptr) return context.lock(requests, timeout);
  const auto attempt = [&](nanoseconds time) { return context.lock(requests, time); };
  if (timeout) return in_slices(*timeout, *interrupt, attempt);
  if (context.tlevel() == 0) {
    return in_slices(std::chrono::seconds{longest_wait_seconds}, *interrupt, attempt);
  }
  // The library bounds only the waits that have no timeout, and each slice has one.
  if (in_slices(ContextOptions{}.transaction_lock_wait, *interrupt, attempt)) return true;
  throw Error{Errc::deadlock, excerpt(requests.front().ref.str()) +
                                  ": its holder may be waiting for this transaction to end"};
}

}  // namespace caret::m
