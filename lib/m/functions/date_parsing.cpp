// Reads dates and times.
#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <chrono>
#include <optional>
#include <vector>

#include "base/ascii.hpp"
#include "m/functions/calendar.hpp"

namespace caret::m {
namespace {

constexpr int european_format = 15;

template <class Test>
std::string_view take_leading(std::string_view& text, Test test) {
  const std::string_view taken = leading(text, test);
  text.remove_prefix(taken.size());
  return taken;
}

// Returns the value of one or two digits, or -1 for any other text.
int small_number(std::string_view field) {
  const bool valid = !field.empty() && field.size() <= 2 && is_digit(field.front());
  return valid ? Value{field}.integer() : -1;
}

// Whether `text` is Z, or an offset from UTC such as +01:00, -0500 or +01.
bool is_zone(std::string_view text) {
  if (!text.starts_with('+') && !text.starts_with('-')) return text == "Z";
  std::string shape{text.substr(1, 6)};
  std::ranges::replace_if(shape, is_digit, '0');
  return shape == "00:00" || shape == "0000" || shape == "00";
}

// Converts to the 24-hour clock. `suffix` is AM, PM, NOON or MIDNIGHT, or the start of one.
std::optional<Number> apply_suffix(const Number& seconds, std::string_view suffix) {
  constexpr int noon = day_seconds / 2;
  const auto is = [&](std::string_view word) {
    return equals_ignoring_case(suffix, word.substr(0, suffix.size()));
  };
  if (seconds >= noon + 3600) return std::nullopt;
  if (is("AM")) return seconds % noon;
  if (is("PM")) return seconds % noon + noon;
  if (is("NOON") && seconds == noon) return seconds;
  if (is("MIDNIGHT") && seconds % noon == 0) return 0;
  return std::nullopt;
}

// Reads a time in any of the formats. If `zoned`, a time zone may follow, and is ignored.
std::optional<Number> parse_time(std::string_view text, bool zoned) {
  Number seconds;
  int fields = 0;
  for (const int unit : {3600, 60, 1}) {
    if (fields > 0 && !text.starts_with(':')) break;
    if (fields++ > 0) text.remove_prefix(1);
    const int number = small_number(take_leading(text, is_digit));
    if (number < 0 || number >= (fields == 1 ? 24 : 60)) return std::nullopt;
    seconds = seconds + number * unit;
  }
  if (fields == 3 && text.starts_with('.')) {
    text.remove_prefix(1);
    // Any further digit could round the time up to the next day.
    seconds =
        seconds + Number::parse('.' + std::string{take_leading(text, is_digit).substr(0, 14)});
  }
  // A lone number is not a time, or else a two-digit year could be taken for one.
  if (text.empty() || (zoned && is_zone(text)))
    return fields > 1 ? std::optional{seconds} : std::nullopt;
  if (text.size() > 1 && text.front() == ' ') text.remove_prefix(1);
  return apply_suffix(seconds, text);
}

// The parts of a date as written. `year` is empty if the date has none.
struct DateFields {
  std::string_view year, month, day;
};

bool is_month_letter(char c) { return is_letter(c) || static_cast<unsigned char>(c) >= 0x80; }

// Formats 1 to 4 have one order and one separator each.
std::optional<DateFields> strict_fields(const std::vector<std::string_view>& parts,
                                        std::string_view separators, const DateOptions& options) {
  const int format = options.format;
  const std::string separator{format == 2 ? options.delimiter : format == 3 ? "-" : "/"};
  if (parts.size() != 3 || separators != separator + separator) return std::nullopt;
  const std::string_view month = parts[format == 1 ? 0 : 1];
  if (is_digit(month.front()) == (format == 2)) return std::nullopt;
  if (format == 3) return DateFields{parts[0], month, parts[2]};
  return DateFields{parts[2], month, parts[format == 1 ? 1 : 0]};
}

// The other formats take any date whose order is clear, or else is American or European.
std::optional<DateFields> flexible_fields(const std::vector<std::string_view>& parts,
                                          bool european) {
  const std::string_view first = parts.front();
  const bool numeric = is_digit(first.front());
  if (parts.size() == 1) {
    if (!numeric || (first.size() != 6 && first.size() != 8)) return std::nullopt;
    const std::size_t month = first.size() - 4;
    return DateFields{first.substr(0, month), first.substr(month, 2), first.substr(month + 2)};
  }
  const std::string_view third = parts.size() == 3 ? parts[2] : "";
  if (numeric && first.size() == 4) return DateFields{first, parts[1], third};
  if (numeric && (european || !is_digit(parts[1].front())))
    return DateFields{third, parts[1], first};
  return DateFields{third, first, parts[1]};
}

std::optional<DateFields> split_date(std::string_view text, const DateOptions& options) {
  const bool european = options.format == european_format;
  const auto is_separator = [&](char c) {
    return contains(options.delimiter, {&c, 1}) ||
           (european ? !is_digit(c) && !is_month_letter(c) : contains("/-., ", {&c, 1}));
  };
  const auto in_name = [&](char c) { return is_month_letter(c) && !is_separator(c); };
  std::vector<std::string_view> parts;
  std::string separators;
  while (true) {
    const std::string_view digits = take_leading(text, is_digit);
    parts.push_back(digits.empty() ? take_leading(text, in_name) : digits);
    if (parts.back().empty() || parts.size() > 3) return std::nullopt;
    if (text.empty()) break;
    separators += take_leading(text, is_separator);
  }
  return options.format <= 4 ? strict_fields(parts, separators, options)
                             : flexible_fields(parts, european);
}

// An English name may be cut to three letters or more.
int month_number(std::string_view field, const DateOptions& options) {
  for (int month = 1; month <= 12 && !is_digit(field.front()); ++month) {
    const std::string_view name =
        options.month_list.empty()
            ? english_month(month).substr(0, std::max<std::size_t>(field.size(), 3))
            : options.listed_month(month);
    if (equals_ignoring_case(field, name)) return month;
  }
  return small_number(field);
}

std::optional<int> day_from_fields(const DateFields& fields, const DateOptions& options) {
  const int month = month_number(fields.month, options);
  const int day = small_number(fields.day);
  if (month < 1 || day < 1) return std::nullopt;
  const auto in_year = [&](int year) {
    const std::chrono::year_month_day date = std::chrono::year{year} / month / day;
    return date.ok() ? std::optional{day_of(date)} : std::nullopt;
  };
  if (fields.year.empty()) return in_year(int{date_of(today()).year()});
  if (!is_digit(fields.year.front())) return std::nullopt;
  if (fields.year.size() == 4) return in_year(Value{fields.year}.integer());
  if (fields.year.size() != 2) return std::nullopt;
  const int century = int{date_of(static_cast<int>(options.window.first)).year()} / 100 * 100;
  for (const int start : {century, century + 100}) {
    const std::optional<int> found = in_year(start + small_number(fields.year));
    if (found && *found >= options.window.first && *found <= options.window.last) return found;
  }
  return std::nullopt;
}

// Whether `text` is T for today, optionally with a number of days as in T-1.
bool is_relative_date(std::string_view text) {
  if (!equals_ignoring_case(text.substr(0, 1), "T")) return false;
  const std::string_view days = text.substr(1);
  return days.empty() || (days.size() > 1 && contains("+-", days.substr(0, 1)) &&
                          std::ranges::all_of(days.substr(1), is_digit));
}

std::optional<int> parse_date(std::string_view text, const DateOptions& options) {
  if (options.format >= 5 && is_relative_date(text))
    return checked_day(today() + Number::parse(text.substr(1)));
  const std::optional<DateFields> fields = split_date(text, options);
  return fields ? day_from_fields(*fields, options) : std::nullopt;
}

// Reads a date, which may be followed by a space or T and then a time.
Moment parse_moment(std::string_view text, const DateOptions& options) {
  if (options.format > european_format) throw_unsupported_format("date", options.format);
  const std::string_view trimmed = trim(text);
  std::optional<Number> seconds;
  std::size_t end = 0;
  for (; end < trimmed.size(); ++end) {
    if (trimmed[end] != ' ' && trimmed[end] != 'T') continue;
    seconds = parse_time(trimmed.substr(end + 1), true);
    if (seconds) break;
  }
  const std::optional<int> day = parse_date(trim(trimmed.substr(0, end)), options);
  if (!day) {
    throw Error{Errc::illegal_value, "`" + excerpt(text) + "` is not a valid date of format " +
                                         std::to_string(options.format)};
  }
  return {*day, seconds.value_or(0)};
}

Value zdateh(const Arguments& args) {
  const DateOptions options{args, 2, {{1, 9}, {european_format, 21}}};
  return or_error_value(args, options.error_value, [&] {
    const int day = parse_moment(args.text(0), options).day;
    options.check_limits(day);
    return day;
  });
}

Value zdatetimeh(const Arguments& args) {
  const DateOptions options{
      args, 3, {{utc_format, unix_time_format}, {1, 9}, {european_format, 21}}};
  const bool utc = format_code(args, 2, 1, "time format", {{1, 8}}) >= 7 || options.format < 0;
  return or_error_value(args, options.error_value, [&] {
    const Moment moment = options.format == unix_time_format
                              ? Moment::from_unix_time(args[0].number().to_integer())
                          : options.format == utc_format ? Moment::parse(args.text(0))
                                                         : parse_moment(args.text(0), options);
    const Moment local = utc ? moment.to_local() : moment;
    options.check_limits(local.day);
    return local.str();
  });
}

Value ztimeh(const Arguments& args) {
  const int format = format_code(args, 1, 1, "time format", {{1, 4}});
  if (const std::optional<Number> seconds = parse_time(trim(args.text(0)), false)) return *seconds;
  if (args.has(2)) return args[2];
  throw Error{Errc::illegal_value, "`" + excerpt(args.text(0)) +
                                       "` is not a valid time of format " + std::to_string(format)};
}

constexpr auto date_parsing_table = std::to_array<Function>({
    {"ZDATEH ZDH", "Eooooooooo", pure<zdateh>},
    {"ZDATETIMEH ZDTH", "Eoooooooooo", pure<zdatetimeh>},
    {"ZTIMEH ZTH", "Eooo", pure<ztimeh>},
});

}  // namespace

std::span<const Function> date_parsing_functions() { return date_parsing_table; }

}  // namespace caret::m
