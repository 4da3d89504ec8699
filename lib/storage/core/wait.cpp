#include "storage/core/wait.hpp"

namespace caret {
namespace {

std::string format_seconds(std::chrono::milliseconds time) {
  const auto tenths = (time.count() + 50) / 100;
  return std::to_string(tenths / 10) + '.' + std::to_string(tenths % 10) + " s";
}

}  // namespace

std::string Activity::str() const {
  const std::string who = process != 0 ? "process " + std::to_string(process) : "another process";
  if (role == Role::reading) return who + " is reading a snapshot";
  const std::string what = role == Role::writing ? "writing" : "waiting to write";
  return duration ? who + " has been " + what + " for " + format_seconds(*duration)
                  : who + " is " + what;
}

storage::Wait::Clock::duration storage::Wait::next_sleep(const std::function<Activity()>& holder) {
  using std::chrono::milliseconds;
  constexpr milliseconds report_interval{100};
  if (!policy_.timeout && !policy_.on_wait && !cancel_.enabled()) return std::chrono::hours{1};
  const Clock::time_point now = Clock::now();
  if (start_ == Clock::time_point{}) start_ = now;
  const auto waited = std::chrono::duration_cast<milliseconds>(now - start_);
  const Clock::duration left = policy_.timeout.value_or(Clock::duration::max()) - (now - start_);
  const bool cancelled = cancel_.cancelled();
  bool give_up = cancelled || left.count() <= 0;
  if (!give_up && now >= next_report_) {
    next_report_ = now + report_interval;
    give_up = policy_.on_wait && !policy_.on_wait(holder(), waited);
  }
  if (!give_up) return std::min(left, next_report_ - now);
  const Activity blocker = holder();
  std::string cause = blocker.str();
  if (blocker.role == Activity::Role::reading)
    cause += ", and in format 1 writers must wait for readers that have no write permission";
  throw Error{Errc::busy,
              cause + (cancelled ? ": cancelled the wait after " : ": gave up waiting after ") +
                  format_seconds(waited)};
}

}  // namespace caret
