// Writes dates and times. Caché's numbered formats and GT.M's masks both become layouts, in which
// each letter stands for a field.
#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <caret/pieces.hpp>
#include <chrono>
#include <cstdlib>

#include "base/ascii.hpp"
#include "m/functions/calendar.hpp"

namespace caret::m {
namespace {

// Indexed by format number. `y` becomes a year of two or four digits.
constexpr auto date_layouts = std::to_array<std::string_view>(
    {"M/D/y", "M/D/y", "D b y", "Y-M-D", "D/M/y", "b d, Y", "b d Y", "b D y", "YMD", "n d, Y", "w",
     "a", "l", "d/m/T", "j", "D/M/y", "Y年m月d日", "Y年 m月 d日"});
constexpr auto time_layouts = std::to_array<std::string_view>(
    {"", "H:I:S", "H:I", "h:I:SP", "h:IP", "H:I:S", "H:I", "H:I:S", "H:I"});

constexpr auto mask_fields = std::to_array<std::pair<std::string_view, char>>({{"YEAR", 'Y'},
                                                                               {"YYYY", 'Y'},
                                                                               {"YY", 'y'},
                                                                               {"MM", 'M'},
                                                                               {"MON", 'B'},
                                                                               {"DD", 'D'},
                                                                               {"DAY", 'A'},
                                                                               {"24", 'H'},
                                                                               {"12", 'h'},
                                                                               {"60", 'I'},
                                                                               {"SS", 'S'},
                                                                               {"AM", 'P'}});

std::string zero_padded(std::int64_t number, std::size_t width) {
  const std::string digits = std::to_string(number);
  return std::string(width - std::min(width, digits.size()), '0') + digits;
}

// Returns the text for one character of a layout. Anything but a field stands for itself.
std::string field_text(char field, int day, int seconds) {
  const std::chrono::year_month_day date = date_of(day);
  const int year{date.year()};
  const auto month = static_cast<int>(unsigned{date.month()});
  const unsigned weekday = std::chrono::weekday{date}.c_encoding();
  const auto day_name = [&] {
    return piece("Sunday Monday Tuesday Wednesday Thursday Friday Saturday", " ", weekday + 1);
  };
  // clang-format off
  switch (field) {
    case 'Y': return zero_padded(year, 4);
    case 'y': return zero_padded(year % 100, 2);
    case 'T': return zero_padded(year + 543, 4);  // The Thai Buddhist era.
    case 'M': return zero_padded(month, 2);
    case 'm': return zero_padded(month, 1);
    case 'n': return std::string{english_month(month)};
    case 'b': return std::string{english_month(month).substr(0, 3)};
    case 'B': return to_upper(english_month(month).substr(0, 3));
    case 'D': return zero_padded(unsigned{date.day()}, 2);
    case 'd': return zero_padded(unsigned{date.day()}, 1);
    case 'j': return zero_padded(day - day_of(date.year() / 1 / 1) + 1, 3);
    case 'w': return zero_padded(weekday, 1);
    case 'l': return std::string{day_name()};
    case 'a': return std::string{day_name().substr(0, 3)};
    case 'A': return to_upper(day_name().substr(0, 3));
    case 'H': return zero_padded(seconds / 3600, 2);
    case 'h': return zero_padded((seconds / 3600 + 11) % 12 + 1, 2);
    case 'I': return zero_padded(seconds / 60 % 60, 2);
    case 'S': return zero_padded(seconds % 60, 2);
    case 'P': return seconds < day_seconds / 2 ? "AM" : "PM";
    default: return {field};
  }
  // clang-format on
}

void check_day(int day, const DateOptions& options) {
  if (day < 0 && options.limits.first == 0) {
    throw Error{Errc::illegal_value, "a day before 0 needs a negative date limit"};
  }
  options.check_limits(day);
}

std::string date_text(int day, const DateOptions& options) {
  const auto format = static_cast<std::size_t>(options.format);
  if (format >= date_layouts.size()) throw_unsupported_format("date", options.format);
  check_day(day, options);
  const std::string_view layout = date_layouts[format];
  const bool listed =
      !options.month_list.empty() && layout.find_first_of("bn") != std::string_view::npos;
  const bool short_year =
      options.year_option == 2 || (day >= options.window.first && day <= options.window.last);
  std::string text;
  for (const char field : layout) {
    if (listed && (field == 'b' || field == 'n')) {
      const auto name = options.listed_month(static_cast<int>(unsigned{date_of(day).month()}));
      if (name.empty()) throw Error{Errc::illegal_value, "the month list is too short"};
      text += name;
    } else if (listed && field == ' ') {
      text += options.delimiter;
    } else {
      text += field_text(field == 'y' && !short_year ? 'Y' : field, day, 0);
    }
  }
  check_string_size(text.size());
  return text;
}

std::string time_text(const Number& seconds, int format, int places) {
  const auto index = static_cast<std::size_t>(format);
  if (index >= time_layouts.size()) throw_unsupported_format("time", format);
  const int whole = Value{checked_time(seconds)}.integer();
  std::string text;
  for (const char field : time_layouts[index]) {
    text += field_text(field, 0, whole);
    if (field != 'S' || places <= 0) continue;
    std::string fraction{piece(checked_time(seconds).str(), ".", 2)};
    check_string_size(static_cast<std::size_t>(places) + 64);  // Leaves room for the other fields.
    fraction.resize(static_cast<std::size_t>(places), '0');
    text += '.' + fraction;
  }
  return text;
}

Value zdate_with_mask(const Arguments& args) {
  if (args.size() > 4 || !args.text(2).empty() || !args.text(3).empty()) {
    throw Error{Errc::unimplemented, "$ZDATE with a mask does not support further arguments"};
  }
  const int day = args.integer(0);
  if (day < 0 || day > last_day) throw Error{Errc::illegal_value, "the day must be 0 to 2980013"};
  const int seconds = Value{checked_time(Number::parse(piece(args.text(0), ",", 2)))}.integer();
  std::string text;
  for (std::string_view mask = args.text(1); !mask.empty();) {
    const auto* field =
        std::ranges::find_if(mask_fields, [&](const auto& f) { return mask.starts_with(f.first); });
    const bool found = field != mask_fields.end();
    if (!found && !contains("+-.,/:;* ", mask.substr(0, 1))) {
      throw Error{Errc::function, "invalid date mask at `" + excerpt(mask) + "`"};
    }
    text += field_text(found ? field->second : mask.front(), day, seconds);
    mask.remove_prefix(found ? field->first.size() : 1);
  }
  return text;
}

// GT.M's masks "24", "60" and "12" look like Caché's format numbers. Format 12 is the name of the
// weekday, so "12" alone is taken as a mask only if the value has no day part.
bool has_mask(const Arguments& args) {
  const std::string_view format = args.text(1);
  if (format == "12") return args.text(0).starts_with(',');
  return format.starts_with("24") || format.starts_with("60") || format.starts_with("12") ||
         (!format.empty() && !Number::canonical(format));
}

Value zdate(const Arguments& args) {
  if (has_mask(args)) return zdate_with_mask(args);
  const DateOptions options{args, 2, {{0, 21}}};
  return or_error_value(args, options.error_value,
                        [&] { return date_text(checked_day(args[0].number()), options); });
}

Value zdatetime(const Arguments& args) {
  const DateOptions options{args, 4, {{utc_format, unix_time_format}, {1, 21}}};
  const int format = format_code(args, 2, 1, "time format", {{1, 10}});
  if (format > 8) throw_unsupported_format("time", format);
  return or_error_value(args, options.error_value, [&]() -> Value {
    const Moment local = Moment::parse(args.text(0));
    check_day(local.day, options);
    if (options.format == unix_time_format) return local.to_utc().unix_time();
    if (options.format == utc_format) return local.to_utc().str();
    const Moment shown = format >= 7 ? local.to_utc() : local;
    std::string text = date_text(shown.day, options) + (format >= 5 ? 'T' : ' ') +
                       time_text(shown.seconds, format, args.integer(3));
    if (format < 5) return text;
    if (format >= 7) return text + 'Z';
    const int offset = local.to_utc().local_offset();
    return text + (offset < 0 ? '-' : '+') + time_text(std::abs(offset), 2, 0);
  });
}

Value ztime(const Arguments& args) {
  const int format = format_code(args, 1, 1, "time format", {{1, 4}, {9, 10}});
  return or_error_value(args, 3,
                        [&] { return time_text(args[0].number(), format, args.integer(2)); });
}

constexpr auto date_formatting_table = std::to_array<Function>({
    {"ZDATE ZD", "Eooooooooo", pure<zdate>},
    {"ZDATETIME ZDT", "Eooooooooooo", pure<zdatetime>},
    {"ZTIME ZT", "Eoooo", pure<ztime>},
});

}  // namespace

std::span<const Function> date_formatting_functions() { return date_formatting_table; }

}  // namespace caret::m
