// Dates and times. Caché's numbered formats are implemented as masks like those that GT.M accepts.
#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <caret/pieces.hpp>
#include <chrono>
#include <ctime>

#include "base/ascii.hpp"
#include "m/functions/function.hpp"

namespace caret::m {
namespace {

namespace chrono = std::chrono;

constexpr chrono::sys_days day_zero{chrono::year{1840} / 12 / 31};
constexpr int last_day = 2'980'013;  // 31 December 9999.
constexpr int day_seconds = 86'400;
constexpr std::string_view month_names =
    "January February March April May June July August September October November December";
constexpr std::string_view day_names = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday";

// The masks are indexed by format number; an empty one is not supported. Lower-case letters are
// fields that GT.M's masks lack. `y` is the year, with two digits in the 1900s and four otherwise.
constexpr std::array<std::string_view, 15> date_masks{
    "MM/DD/y",  "MM/DD/y",   "DD b y", "YEAR-MM-DD", "DD/MM/y", "b d, YEAR", "b d YEAR", "b DD y",
    "YEARMMDD", "n d, YEAR", "w",      "a",          "l",       "",          "j"};
constexpr std::array<std::string_view, 5> time_masks{"24:60:SS", "24:60:SS", "24:60", "12:60:SSAM",
                                                     "12:60AM"};

// Indexes of the arguments of $ZDATE, $ZDATEH and $ZDATETIME.
constexpr std::size_t zdate_month_names = 2;
constexpr std::size_t zdatetime_month_names = 4;
constexpr std::size_t error_value_index = 8;  // The value to return for an invalid date.

constexpr int four_digit_years = 4;  // The only year option that is supported.

[[noreturn]] void throw_unsupported_date_argument() {
  throw Error{Errc::unimplemented,
              "date functions do not support month names, year windows or date limits"};
}

std::string zero_padded(std::int64_t number, std::size_t width) {
  const std::string digits = std::to_string(number);
  return std::string(width - std::min(width, digits.size()), '0') + digits;
}

std::string format_date(std::string_view mask, int day, int seconds) {
  if (day < 0 || day > last_day || seconds < 0 || seconds >= day_seconds) {
    throw Error{Errc::illegal_value, "the day must be 0 to 2980013, and the time 0 to 86399"};
  }
  const chrono::sys_days days = day_zero + chrono::days{day};
  const chrono::year_month_day date{days};
  const int year{date.year()};
  const unsigned weekday = chrono::weekday{days}.c_encoding();
  const std::string month{piece(month_names, " ", unsigned{date.month()})};
  const std::string day_name{piece(day_names, " ", weekday + 1)};
  const int hour = seconds / 3600;
  const auto parts = std::to_array<std::pair<std::string_view, std::string>>({
      {"YEAR", zero_padded(year, 4)},
      {"YYYY", zero_padded(year, 4)},
      {"YY", zero_padded(year % 100, 2)},
      {"y", zero_padded(year / 100 == 19 ? year % 100 : year, 2)},
      {"MM", zero_padded(unsigned{date.month()}, 2)},
      {"MON", to_upper(month.substr(0, 3))},
      {"b", month.substr(0, 3)},
      {"n", month},
      {"DD", zero_padded(unsigned{date.day()}, 2)},
      {"d", zero_padded(unsigned{date.day()}, 1)},
      {"j", zero_padded((days - chrono::sys_days{date.year() / 1 / 1}).count() + 1, 1)},
      {"DAY", to_upper(day_name.substr(0, 3))},
      {"a", day_name.substr(0, 3)},
      {"l", day_name},
      {"w", zero_padded(weekday, 1)},
      {"24", zero_padded(hour, 2)},
      {"12", zero_padded((hour + 11) % 12 + 1, 2)},
      {"60", zero_padded(seconds / 60 % 60, 2)},
      {"SS", zero_padded(seconds % 60, 2)},
      {"AM", hour < 12 ? "AM" : "PM"},
  });
  std::string text;
  while (!mask.empty()) {
    const auto* part =
        std::ranges::find_if(parts, [&](const auto& p) { return mask.starts_with(p.first); });
    if (part == parts.end() && !contains("+-.,/:;* ", mask.substr(0, 1))) {
      throw Error{Errc::function, "invalid date mask at `" + excerpt(mask) + "`"};
    }
    text += part != parts.end() ? std::string_view{part->second} : mask.substr(0, 1);
    mask.remove_prefix(part != parts.end() ? part->first.size() : 1);
  }
  return text;
}

std::string numbered_mask(std::span<const std::string_view> masks, int format) {
  const auto index = static_cast<std::size_t>(format == -1 ? 1 : format);
  if (index < masks.size() && !masks[index].empty()) return std::string{masks[index]};
  throw Error{Errc::unimplemented,
              "date or time format " + std::to_string(format) + " is not supported"};
}

// Returns the mask for the format in argument 1. Of Caché's many other arguments, only the year
// option, which follows the month names, and $ZDATE's error value are supported.
std::string date_mask(const Arguments& args, std::size_t month_names_index) {
  std::string mask = numbered_mask(date_masks, args.integer(1, 1));
  const int year_option = args.integer(month_names_index + 1);
  const std::size_t max_arguments =
      month_names_index == zdate_month_names ? error_value_index + 1 : month_names_index + 2;
  if (args.size() > max_arguments || !args.text(month_names_index).empty() ||
      (year_option > 0 && year_option != four_digit_years)) {
    throw_unsupported_date_argument();
  }
  for (std::size_t i = month_names_index + 2; i < error_value_index; ++i) {
    if (!args.text(i).empty()) throw_unsupported_date_argument();
  }
  if (year_option == four_digit_years && mask.ends_with('y')) {
    mask.replace(mask.size() - 1, 1, "YEAR");
  }
  return mask;
}

// Formats a time of day. Argument `i` is the format and argument `i + 1` the decimal places.
std::string time_text(const Arguments& args, std::size_t i, const Number& seconds) {
  const std::string mask = numbered_mask(time_masks, args.integer(i, 1));
  std::string text = format_date(mask, 0, Value{seconds}.integer());
  const int places = std::min(args.integer(i + 1), 9);
  if (places <= 0 || !contains(mask, "SS")) return text;
  const std::int64_t fraction = (seconds % 1 * Number::scaled(1, places)).to_integer();
  constexpr std::size_t end_of_seconds = std::string_view{"24:60:SS"}.size();
  return text.insert(end_of_seconds, '.' + zero_padded(fraction, static_cast<std::size_t>(places)));
}

Number seconds_in(const Arguments& args) { return Number::parse(piece(args.text(0), ",", 2)); }

Value zdate(const Arguments& args) {
  const std::string_view format = args.text(1);
  // GT.M's masks "24", "60" and "12" look like Caché's format numbers. Format 12 is the name of the
  // weekday, so "12" is taken as a mask only if the value has no day part.
  const bool is_time =
      format == "24" || format == "60" || (format == "12" && args.text(0).starts_with(','));
  if (format.empty() || (Number::canonical(format) && !is_time)) {
    const std::string mask = date_mask(args, zdate_month_names);
    const bool invalid = args.integer(0) < 0 || args.integer(0) > last_day;
    if (invalid && args.has(error_value_index)) return args[error_value_index];
    return format_date(mask, args.integer(0), 0);
  }
  if (std::ranges::any_of(format, is_lower))
    throw Error{Errc::function, "a date mask must be in upper case"};
  return format_date(format, args.integer(0), Value{seconds_in(args)}.integer());
}

Value zdatetime(const Arguments& args) {
  return format_date(date_mask(args, zdatetime_month_names), args.integer(0), 0) + ' ' +
         time_text(args, 2, seconds_in(args));
}

Value ztime(const Arguments& args) { return time_text(args, 1, args[0].number()); }

int month_number(std::string_view name) {
  for (int month = 1; month <= 12 && name.size() >= 3; ++month) {
    if (equals_ignoring_case(name, piece(month_names, " ", month).substr(0, name.size())))
      return month;
  }
  return 0;
}

// Returns the $HOROLOG day of a date whose fields are in the order of `mask`, if it is valid.
std::optional<int> parse_date(std::string_view text, std::string_view mask) {
  std::vector<std::string_view> fields;
  if (mask == "YEARMMDD" && text.size() == 8) {
    fields = {text.substr(0, 4), text.substr(4, 2), text.substr(6)};
    text = {};
  }
  // Any time of day after the date is ignored.
  while (!text.empty() && fields.size() < 3) {
    fields.push_back(leading(text, is_digit(text.front()) ? is_digit : is_letter));
    text.remove_prefix(fields.back().size());
    text.remove_prefix(leading(text, [](char c) { return contains("/-., ", {&c, 1}); }).size());
  }
  if (fields.size() < 3) return std::nullopt;
  // Put the fields in the order month, day, year.
  if (mask.starts_with('Y')) std::rotate(fields.begin(), fields.begin() + 1, fields.end());
  if (mask.starts_with('D')) std::swap(fields[0], fields[1]);
  const auto number = [](std::string_view field) {
    return field.size() > 4 ? 0 : Value{field}.integer();
  };
  const int month = std::max(number(fields[0]), month_number(fields[0]));
  const int day = number(fields[1]);
  const int year = number(fields[2]) + (fields[2].size() == 2 && is_digit(fields[2][0]) ? 1900 : 0);
  if (month > 12 || day > 31) return std::nullopt;
  const chrono::year_month_day date = chrono::year{year} / month / day;
  if (!date.ok() || chrono::sys_days{date} < day_zero) return std::nullopt;
  return (chrono::sys_days{date} - day_zero).count();
}

Value horolog(const Arguments& /*args*/) {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  localtime_r(&now, &local);
  const std::int64_t seconds =
      now + local.tm_gmtoff - chrono::sys_seconds{day_zero}.time_since_epoch().count();
  return std::to_string(seconds / day_seconds) + ',' + std::to_string(seconds % day_seconds);
}

// Whether `text` is T for today, optionally with a number of days as in T-1.
bool is_relative_date(std::string_view text) {
  if (!equals_ignoring_case(text.substr(0, 1), "T")) return false;
  const std::string_view days = text.substr(1);
  return days.empty() || (days.size() > 1 && contains("+-", days.substr(0, 1)) &&
                          std::ranges::all_of(days.substr(1), is_digit));
}

Value zdateh(const Arguments& args) {
  for (std::size_t i = zdate_month_names; i < error_value_index; ++i) {
    const bool is_default = args.text(i).empty() || args.integer(i) == -1;
    if (is_default || (i == zdate_month_names + 1 && args.integer(i) == four_digit_years)) continue;
    throw_unsupported_date_argument();
  }
  const int format = args.integer(1, 1);
  const std::string mask = numbered_mask(std::span{date_masks}.first(10), format);
  std::optional<int> day = parse_date(args.text(0), mask);
  // Formats 5 to 9 also accept a date in any other unambiguous format.
  for (const std::string_view other : {"b d y", "DD b y", "YEAR-MM-DD", "YEARMMDD"}) {
    const bool unambiguous = other.starts_with('Y') || std::ranges::any_of(args.text(0), is_letter);
    if (!day && format >= 5 && unambiguous) day = parse_date(args.text(0), other);
  }
  if (day) return *day;
  if (format >= 5 && is_relative_date(args.text(0))) {
    return horolog(args).number() + Number::parse(args.text(0).substr(1));
  }
  if (args.has(error_value_index)) return args[error_value_index];
  throw Error{Errc::illegal_value,
              "`" + excerpt(args.text(0)) + "` is not a date of format " + std::to_string(format)};
}

Value microseconds_since_1970(const Arguments& /*args*/) {
  return chrono::system_clock::now().time_since_epoch() / chrono::microseconds{1};
}

constexpr auto date_table = std::to_array<Function>({
    {"HOROLOG H", "", pure<horolog>},
    {"ZDATE ZD", "Eo*", pure<zdate>},
    {"ZDATEH ZDH", "Eo*", pure<zdateh>},
    {"ZDATETIME ZDT", "Eo*", pure<zdatetime>},
    {"ZTIME ZT", "Eoo", pure<ztime>},
    {"ZUT", "", pure<microseconds_since_1970>},
});

}  // namespace

std::span<const Function> date_functions() { return date_table; }

}  // namespace caret::m
