// The current time.
#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <chrono>

#include "m/functions/calendar.hpp"

namespace caret::m {
namespace {

template <class Clock>
Value microseconds_of(const Arguments& /*args*/) {
  return Clock::now().time_since_epoch() / std::chrono::microseconds{1};
}

Value horolog(const Arguments& /*args*/) {
  const Moment local = Moment::now().to_local();
  return Moment{local.day, local.seconds.to_integer()}.str();
}

Value ztimestamp(const Arguments& /*args*/) { return Moment::now().str(); }

Value zhorolog(const Arguments& args) {
  return microseconds_of<std::chrono::steady_clock>(args).number() / 1'000'000;
}

// Returns the minutes west of Greenwich, without daylight saving time: the largest number that
// applies in any of the next four seasons.
Value ztimezone(const Arguments& /*args*/) {
  const Moment now = Moment::now();
  int offset = now.local_offset();
  for (const int days : {91, 182, 273})
    offset = std::min(offset, now.plus(days * day_seconds).local_offset());
  return -offset / 60;
}

void set_ztimezone(Assignment& /*set*/) {
  throw Error{Errc::unimplemented, "$ZTIMEZONE cannot be set; use the environment variable TZ"};
}

Value now_in_zone(const Arguments& args) {
  const int minutes = args.has(0) ? args.integer(0) : ztimezone(args).integer();
  if (minutes < -1440 || minutes > 1440) {
    throw Error{Errc::illegal_value, "the time zone of $NOW must be -1440 to 1440 minutes"};
  }
  return Moment::now().plus(-minutes * 60).str();
}

constexpr auto clock_table = std::to_array<Function>({
    {"HOROLOG H", "", pure<horolog>},
    {"NOW", "e", pure<now_in_zone>},
    {"ZHOROLOG ZH", "", pure<zhorolog>},
    {"ZTIMESTAMP ZTS", "", pure<ztimestamp>},
    {"ZTIMEZONE ZTZ", "", pure<ztimezone>, set_ztimezone},
    {"ZUT", "", pure<microseconds_of<std::chrono::system_clock>>},
});

}  // namespace

std::span<const Function> clock_functions() { return clock_table; }

}  // namespace caret::m
