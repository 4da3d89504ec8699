#include "command/options/when.hpp"

#include <fmt/chrono.h>
#include <re2/re2.h>

#include <caret/error.hpp>

namespace caret::cli {
namespace {

using namespace std::chrono_literals;

// duration_text() uses the first unit that divides a duration exactly, so it never prints weeks.
constexpr std::array<std::pair<char, std::chrono::seconds>, 5> duration_units{
    {{'d', 24h}, {'h', 1h}, {'m', 1min}, {'s', 1s}, {'w', 168h}}};

int int_or_zero(const std::string& digits) { return digits.empty() ? 0 : std::stoi(digits); }

/// Parses an ISO 8601 date, time or both. A date alone means the start of that day, and a time
/// alone means today. Without a zone, the time is local.
std::optional<Commit::Time> parse_time(std::string_view text) {
  const RE2 form{R"((?:(\d{4})-(\d\d)-(\d\d))?)"                    // Date.
                 R"((?:(?:^|[Tt ])([01]?\d|2[0-3]):([0-5]\d))"      // Hour and minute.
                 R"((?::([0-5]\d)(?:[.,](\d+))?)?)"                 // Second and fraction.
                 R"( ?(?:([Zz])|([-+])([01]\d):?([0-5]\d)?)?)?)"};  // Zone.
  std::array<std::string, 11> parts;
  auto& [year, month, day, hour, minute, second, fraction, utc, sign, zone_hours, zone_minutes] =
      parts;
  if (text.empty() ||
      !RE2::FullMatch(std::string{text}, form, &year, &month, &day, &hour, &minute, &second,
                      &fraction, &utc, &sign, &zone_hours, &zone_minutes)) {
    return std::nullopt;
  }
  std::tm time = fmt::localtime(std::time(nullptr));
  if (!year.empty()) {
    if (!(std::chrono::year{int_or_zero(year)} / int_or_zero(month) / int_or_zero(day)).ok())
      return std::nullopt;
    time.tm_year = int_or_zero(year) - 1900;
    time.tm_mon = int_or_zero(month) - 1;
    time.tm_mday = int_or_zero(day);
  }
  time.tm_hour = int_or_zero(hour);
  time.tm_min = int_or_zero(minute);
  time.tm_sec = int_or_zero(second);
  time.tm_isdst = -1;  // Let mktime() decide whether daylight saving time applies.
  const std::chrono::seconds seconds{utc.empty() && sign.empty() ? std::mktime(&time)
                                                                 : timegm(&time)};
  const auto utc_offset =
      (int_or_zero(zone_hours) * 1h + int_or_zero(zone_minutes) * 1min) * (sign == "-" ? -1 : 1);
  fraction.resize(6, '0');  // Microseconds.
  return Commit::Time{seconds - utc_offset + int_or_zero(fraction) * 1us};
}

/// Formats an offset from UTC as "Z" or as in "+05:30".
std::string zone_suffix(long minutes) {
  if (minutes == 0) return "Z";
  return fmt::format("{}{:02}:{:02}", minutes < 0 ? '-' : '+', std::abs(minutes) / 60,
                     std::abs(minutes) % 60);
}

}  // namespace

std::optional<std::chrono::seconds> parse_duration(std::string_view text) {
  int count = 0;
  char unit = 0;
  if (!RE2::FullMatch(std::string{text}, R"((\d{1,7}) ?([smhdw]))", &count, &unit))
    return std::nullopt;
  return count *
         std::ranges::find(duration_units, unit, [](const auto& one) { return one.first; })->second;
}

std::string duration_text(std::chrono::seconds duration) {
  const auto* unit = std::ranges::find_if(
      duration_units, [&](const auto& one) { return duration % one.second == 0s; });
  return std::to_string(duration / unit->second) + unit->first;
}

When parse_when(std::string_view option, std::string_view text) {
  const auto now = std::chrono::floor<std::chrono::microseconds>(std::chrono::system_clock::now());
  if (std::uint64_t commit = 0; RE2::FullMatch(std::string{text}, R"((\d+))", &commit))
    return commit;
  if (text == "now") return now;
  constexpr std::string_view ago = " ago";
  const std::string_view amount =
      text.ends_with(ago) ? text.substr(0, text.size() - ago.size()) : text;
  if (const auto duration = parse_duration(amount)) return now - *duration;
  if (const auto time = parse_time(text)) return *time;
  throw UsageError{fmt::format(
      "{} takes a commit's number, a time such as 2026-03-02T14:30, or 10m, 2h or 3d ago, not '{}'",
      option, excerpt(text))};
}

std::uint64_t commit_for(const History& history, const When& when) {
  const auto* time = std::get_if<Commit::Time>(&when);
  return time != nullptr ? history.commit_at(*time) : std::get<std::uint64_t>(when);
}

std::string time_text(Commit::Time time, Zone zone) {
  const std::time_t seconds = time.time_since_epoch() / 1s;
  const std::tm parts = zone == Zone::utc ? fmt::gmtime(seconds) : fmt::localtime(seconds);
  return fmt::format("{:%FT%T}.{:06}{}", parts, time.time_since_epoch() % 1s / 1us,
                     zone_suffix(parts.tm_gmtoff / 60));
}

Parameter as_of_option() {
  return {"--as-of WHEN",
          "Read the past, if history is on. WHEN is a commit number, a time, or an age such as 2h"};
}

std::string when_help() {
  return "WHEN is a point in time: a commit number (meaning just after that commit), an ISO date "
         "or time (local unless it has a zone), or a relative time such as 10m, 2h or 3d ago.";
}

}  // namespace caret::cli
