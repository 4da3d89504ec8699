// What the date and time functions share. As in $HOROLOG, day 0 is 31 December 1840.
#pragma once

#include <caret/error.hpp>
#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "m/functions/function.hpp"

namespace caret::m {

inline constexpr int last_day = 2'980'013;  ///< 31 December 9999.
inline constexpr int day_seconds = 86'400;

/// The values of $ZDATETIME's and $ZDATETIMEH's date format that convert instead.
inline constexpr int unix_time_format = -2;
inline constexpr int utc_format = -3;

[[nodiscard]] std::chrono::year_month_day date_of(int day);
[[nodiscard]] int day_of(std::chrono::year_month_day date);
[[nodiscard]] std::string_view english_month(int month);

/// A day and a time of day, in local time or in UTC.
struct Moment {
  int day = 0;
  Number seconds;

  /// Returns the current time in UTC.
  [[nodiscard]] static Moment now();
  /// Reads the form of $HOROLOG. Throws Errc::illegal_value for a fractional day or an invalid
  /// time.
  [[nodiscard]] static Moment parse(std::string_view text);
  /// Counts from the start of 1970.
  [[nodiscard]] static Moment from_unix_time(std::int64_t time);
  [[nodiscard]] std::int64_t unix_time() const;

  [[nodiscard]] Moment plus(std::int64_t whole_seconds) const;
  /// For a time in UTC, returns the number of seconds by which local time is ahead.
  [[nodiscard]] int local_offset() const;
  [[nodiscard]] Moment to_local() const { return plus(local_offset()); }
  [[nodiscard]] Moment to_utc() const { return plus(-plus(-local_offset()).local_offset()); }
  [[nodiscard]] std::string str() const { return std::to_string(day) + ',' + seconds.str(); }
};

[[nodiscard]] inline int today() { return Moment::now().to_local().day; }
/// Throws Errc::illegal_value unless `number` is whole.
[[nodiscard]] int checked_day(const Number& number);
/// Throws Errc::illegal_value unless `seconds` is a time of day.
[[nodiscard]] Number checked_time(const Number& seconds);

/// Returns the code in argument `i`, or `fallback` if that is omitted, empty or -1. Throws
/// Errc::function unless the code is one of `valid`.
[[nodiscard]] int format_code(const Arguments& args, std::size_t i, int fallback,
                              std::string_view name, std::initializer_list<Span> valid);
[[noreturn]] void throw_unsupported_format(std::string_view name, int code);

/// The optional arguments of $ZDATE, $ZDATEH, $ZDATETIME and $ZDATETIMEH.
struct DateOptions {
  /// The format is argument 1. The arguments from index `first` on are the month list, the year
  /// option, the two ends of the year window, the two date limits, the error value and the locale.
  DateOptions(const Arguments& args, std::size_t first, std::initializer_list<Span> valid_formats);

  /// Returns "" if the month list is too short.
  [[nodiscard]] std::string_view listed_month(int month) const;
  /// Throws Errc::value_out_of_range unless `day` is within the limits.
  void check_limits(std::int64_t day) const;

  int format;
  std::string_view month_list;       ///< Empty for the English names.
  std::string_view delimiter = " ";  ///< The first character of the month list.
  int year_option;
  Span window;  ///< The days whose years have two digits.
  Span limits;
  std::size_t error_value;  ///< An index in the arguments.
};

/// Returns `convert()`. If that finds the date or time invalid and there is an argument `i`,
/// returns the argument instead.
template <class Convert>
[[nodiscard]] Value or_error_value(const Arguments& args, std::size_t i, Convert convert) {
  try {
    return convert();
  } catch (const Error& error) {
    const bool invalid = error.code() == Errc::illegal_value || error.code() == Errc::max_number ||
                         error.code() == Errc::value_out_of_range;
    if (!invalid || !args.has(i)) throw;
    return args[i];
  }
}

}  // namespace caret::m
