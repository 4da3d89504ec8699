#include "m/functions/calendar.hpp"

#include <algorithm>
#include <caret/pieces.hpp>
#include <ctime>

namespace caret::m {
namespace {

namespace chrono = std::chrono;

constexpr chrono::sys_days day_zero{chrono::year{1840} / 12 / 31};
constexpr int first_day = -672'045;  // 1 January of the year 1.

bool is_given(const Arguments& args, std::size_t i) {
  return !args.text(i).empty() && args.text(i) != "-1";
}

Span days_of_years(std::int64_t first, std::int64_t last) {
  const auto new_year = [](std::int64_t year) {
    return day_of(chrono::year{static_cast<int>(std::clamp<std::int64_t>(year, 1, 10'000))} / 1 /
                  1);
  };
  return {new_year(first), new_year(last + 1) - 1};
}

void check_window(std::int64_t length, std::int64_t longest) {
  if (length >= 0 && length <= longest) return;
  throw Error{Errc::illegal_value, "a year window must end after it starts, and within 100 years"};
}

// Returns the days whose years have two digits. Arguments `i` and `i + 1` are the window's ends.
Span year_window(const Arguments& args, std::size_t i, int year_option) {
  if (year_option <= 2) return days_of_years(1900, 1999);
  if (year_option == 4) return {1, 0};
  const std::int64_t this_year = int{date_of(today()).year()};
  if (year_option == 6) return days_of_years(this_year / 100 * 100, this_year / 100 * 100 + 99);
  if (args.text(i).empty()) {
    throw Error{Errc::function, "the year options 3 and 5 need the start of a window"};
  }
  if (year_option == 5) {
    const std::int64_t first = this_year - args.integer(i);
    const std::int64_t last = is_given(args, i + 1) ? this_year + args.integer(i + 1) : first + 99;
    // Caché allows 80 years back and 20 on, for example, and then leaves out the last year.
    check_window(last - first, 100);
    return days_of_years(first, std::min(last, first + 99));
  }
  const int first = std::clamp(args.integer(i), first_day, last_day);
  const int century_later = day_of(date_of(first) + chrono::years{100});
  const std::int64_t last = is_given(args, i + 1) ? args.integer(i + 1) : century_later - 1;
  check_window(last - first, century_later - first);
  return {first, last};
}

}  // namespace

chrono::year_month_day date_of(int day) { return day_zero + chrono::days{day}; }

int day_of(chrono::year_month_day date) {
  return static_cast<int>((chrono::sys_days{date} - day_zero).count());
}

std::string_view english_month(int month) {
  return piece(
      "January February March April May June July August September October November December", " ",
      month);
}

Moment Moment::now() {
  const auto micro = chrono::system_clock::now().time_since_epoch() / chrono::microseconds{1};
  const Moment whole = from_unix_time(micro / 1'000'000);
  return {whole.day, whole.seconds + Number::scaled(micro % 1'000'000, -6)};
}

Moment Moment::parse(std::string_view text) {
  return {checked_day(Number::parse(text)), checked_time(Number::parse(piece(text, ",", 2)))};
}

Moment Moment::from_unix_time(std::int64_t time) {
  constexpr std::int64_t far = 1'000'000'000'000;  // Beyond every valid date.
  return Moment{day_of(chrono::year{1970} / 1 / 1), 0}.plus(std::clamp(time, -far, far));
}

std::int64_t Moment::unix_time() const {
  return (std::int64_t{day} - day_of(chrono::year{1970} / 1 / 1)) * day_seconds +
         seconds.to_integer();
}

Moment Moment::plus(std::int64_t whole_seconds) const {
  const chrono::seconds total{seconds.to_integer() + whole_seconds};
  const auto days = chrono::floor<chrono::days>(total);
  return {Value{std::int64_t{day} + days.count()}.integer(), seconds % 1 + (total - days).count()};
}

int Moment::local_offset() const {
  const std::time_t time = unix_time();
  std::tm local{};
  localtime_r(&time, &local);
  return static_cast<int>(local.tm_gmtoff);
}

int checked_day(const Number& number) {
  if (number.exponent() < 0) throw Error{Errc::illegal_value, "a day must be a whole number"};
  return Value{number}.integer();
}

Number checked_time(const Number& seconds) {
  if (seconds > -1 && seconds < day_seconds) return std::max<Number>(seconds, 0);
  throw Error{Errc::illegal_value, "a time of day must be 0 to 86399 seconds"};
}

int format_code(const Arguments& args, std::size_t i, int fallback, std::string_view name,
                std::initializer_list<Span> valid) {
  if (!is_given(args, i)) return fallback;
  const int code = args.integer(i);
  const auto has_code = [&](Span span) { return code >= span.first && code <= span.last; };
  if (args[i].number() == code && std::ranges::any_of(valid, has_code)) return code;
  throw Error{Errc::function, "`" + excerpt(args.text(i)) + "` is not a " + std::string{name} +
                                  " of this function"};
}

void throw_unsupported_format(std::string_view name, int code) {
  throw Error{Errc::unimplemented,
              std::string{name} + " format " + std::to_string(code) + " is not supported"};
}

DateOptions::DateOptions(const Arguments& args, std::size_t first,
                         std::initializer_list<Span> valid_formats)
    : error_value{first + 6} {
  // The ODBC locale differs from the American one only in the default format and year option.
  const int locale = format_code(args, first + 7, -1, "locale option", {{0, 1}});
  format = format_code(args, 1, locale == 1 ? 3 : 1, "date format", valid_formats);
  const bool odbc = locale == 1 || (locale == -1 && format == 3);
  year_option = format_code(args, first + 1, odbc ? 4 : 0, "year option", {{0, 6}});
  window = year_window(args, first + 2, year_option);
  if (is_given(args, first)) {
    month_list = args.text(first);
    delimiter = extract(month_list, {1, 1}, Unit::character);
  }
  limits = {is_given(args, first + 4) ? args.integer(first + 4) : 0,
            is_given(args, first + 5) ? args.integer(first + 5) : last_day};
  if (limits.first < first_day || limits.first > limits.last || limits.last > last_day) {
    throw Error{Errc::illegal_value, "the date limits must ascend, from -672045 to 2980013"};
  }
}

std::string_view DateOptions::listed_month(int month) const {
  return piece(month_list, delimiter, month + 1);
}

void DateOptions::check_limits(std::int64_t day) const {
  if (day >= limits.first && day <= limits.last) return;
  throw Error{Errc::value_out_of_range, "the day must be " + std::to_string(limits.first) + " to " +
                                            std::to_string(limits.last)};
}

}  // namespace caret::m
