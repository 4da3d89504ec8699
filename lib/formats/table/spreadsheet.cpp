#include "formats/table/spreadsheet.hpp"

#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <caret/text.hpp>
#include <charconv>
#include <cmath>

#include "base/ascii.hpp"
#include "base/utf8.hpp"

namespace caret::formats {
namespace {

std::string with_decimal_point(std::string_view cell) {
  std::string text{cell};
  std::ranges::replace(text, ',', '.');
  return text;
}

std::optional<double> spreadsheet_number(std::string_view text) {
  if (!is_signed_number(text)) return std::nullopt;
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const bool in_range = std::from_chars(text.begin(), text.end(), number).ec == std::errc{};
  return in_range ? std::optional{number} : std::nullopt;
}

constexpr int max_digits = 15;

double rounded(double number, int digits) {
  std::array<char, 32> text{};
  const char* const end =
      std::to_chars(text.begin(), text.end(), number, std::chars_format::scientific, digits - 1)
          .ptr;
  std::from_chars(text.data(), end, number);
  return number;
}

// Excel's default format shows 11 characters of a fraction, including the point.
double as_shown(double number) {
  if (std::abs(number) < 1) return std::round(number * 1E9) / 1E9;
  return rounded(number, std::abs(number) < 1E10 ? 10 : max_digits);
}

std::string number_form(double number) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.begin(), text.end(), number).ptr};
}

// A spreadsheet keeps 15 digits, and saves only those that it shows: about 10 of a fraction, and
// fewer with an exponent. It never adds zeros, except for one before the decimal point.
bool is_reformatted_number(std::string_view stored, std::string_view cell) {
  const std::string text = with_decimal_point(cell);
  const std::optional<double> before = spreadsheet_number(trim(stored));
  const std::optional<double> after = spreadsheet_number(text);
  if (!before || !after) return false;
  const std::string_view mantissa = std::string_view{text}.substr(0, text.find('E'));
  const std::string_view significant =
      mantissa.substr(std::min(mantissa.find_first_of("123456789"), mantissa.size()));
  const auto digits = static_cast<int>(std::ranges::count_if(significant, is_digit));
  if (mantissa.size() < text.size())
    return *after == rounded(*before, std::clamp(digits, 1, max_digits));
  if (!number_saved_as(cell)) return false;
  const bool is_cut = digits >= 10 && digits < max_digits && contains(text, ".");
  return *after == rounded(*before, is_cut ? digits : max_digits) || *after == as_shown(*before);
}

// Returns the numbers in a date such as 2026-03-02, 3/2/26 or 02.03.2026.
std::optional<std::array<int, 3>> date_parts(std::string_view text) {
  std::array<int, 3> parts{};
  for (int& part : parts) {
    const std::string_view digits = leading(text, is_digit);
    if (digits.empty() || digits.size() > 4) return std::nullopt;
    std::from_chars(digits.begin(), digits.end(), part);
    text.remove_prefix(digits.size());
    if (&part != &parts.back() && text.find_first_of("-/.") == 0) text.remove_prefix(1);
  }
  return text.empty() ? std::optional{parts} : std::nullopt;
}

bool is_iso_date(std::string_view text) {
  return text.size() == 10 && text[4] == '-' && text[7] == '-' && date_parts(text);
}

std::string date_form(int first, int second, int third) {
  return std::to_string(first) + '/' + std::to_string(second) + '/' + std::to_string(third);
}

std::vector<std::string> saved_date_forms(std::string_view stored) {
  const auto parts = is_iso_date(stored) ? date_parts(stored) : std::nullopt;
  if (!parts) return {};
  const auto [year, month, day] = *parts;
  return {date_form(year, month, day), date_form(month, day, year), date_form(day, month, year),
          date_form(month, day, year % 100), date_form(day, month, year % 100)};
}

bool is_reformatted_date(std::string_view stored, std::string_view cell) {
  return is_iso_date(stored) && std::ranges::count(saved_date_forms(stored), normal_form(cell)) > 0;
}

// A file that is saved in a code page has a question mark for each character that the page lacks.
bool has_lost_characters(std::string_view stored, std::string_view cell) {
  if (!contains(cell, "?") || !is_utf8(stored)) return false;
  while (!stored.empty() && !cell.empty()) {
    const std::optional<char32_t> before = take_utf8(stored);
    const std::optional<char32_t> after = take_utf8(cell);
    if (after != before && (after != U'?' || before < U'\x80')) return false;
  }
  return stored.empty() && cell.empty();
}

std::string without_carriage_returns(std::string_view cell) {
  std::string text{cell};
  std::erase(text, '\r');
  return text;
}

}  // namespace

bool is_signed_number(std::string_view text) {
  const auto take = [&](std::string_view any_of) {
    const bool found = !text.empty() && contains(any_of, text.substr(0, 1));
    text.remove_prefix(found ? 1 : 0);
    return found;
  };
  const auto take_digits = [&] {
    const std::size_t count = leading(text, is_digit).size();
    text.remove_prefix(count);
    return count;
  };
  take("+-");
  std::size_t digits = take_digits();
  if (take(".")) digits += take_digits();
  if (take("Ee")) {
    take("+-");
    if (take_digits() == 0) return false;
  }
  return digits > 0 && text.empty();
}

// Some spreadsheets skip leading blanks, and some also accept the full-width signs.
bool looks_like_formula(std::string_view text) {
  if (text.starts_with('\t') || text.starts_with('\r') || text.starts_with('\n')) return true;
  text = trim_front(text);
  for (const std::string_view sign : {"=", "+", "-", "@", "＝", "＋", "－", "＠"}) {
    if (text.starts_with(sign)) return !is_signed_number(text);
  }
  return false;
}

bool is_binary(std::string_view text) {
  return text.find('\0') != std::string_view::npos || !is_utf8(text);
}

std::optional<std::string> unescaped(std::string_view cell) try {
  if (cell.starts_with('\'') && looks_like_formula(cell.substr(1)))
    return std::string{cell.substr(1)};
  if (cell.find_first_of("\"$") != 0 || !contains(cell, "(") || !is_utf8(cell)) return std::nullopt;
  Scanner scanner{cell};
  std::string buffer;
  const std::string_view bytes = scanner.literal(buffer);
  if (!scanner.rest().empty() || !is_binary(bytes)) return std::nullopt;
  return std::string{bytes};
} catch (const Error&) {
  return std::nullopt;
}

bool is_reformatted(std::string_view stored, std::string_view cell) {
  if (cell == "TRUE" || cell == "FALSE") return equals_ignoring_case(stored, cell);
  if (contains(cell, "\n"))
    return without_carriage_returns(stored) == without_carriage_returns(cell);
  return is_reformatted_number(stored, cell) || is_reformatted_date(stored, cell) ||
         has_lost_characters(stored, cell);
}

bool has_other_notation(std::string_view stored, std::string_view cell) {
  if (!trim(cell).empty() && trim(cell) == trim(stored)) return true;
  if (is_iso_date(stored)) return !is_iso_date(cell) && std::ranges::any_of(cell, is_digit);
  return is_signed_number(stored) && contains(cell, ",") &&
         is_signed_number(with_decimal_point(cell));
}

std::optional<std::string> number_saved_as(std::string_view cell) {
  std::string text = with_decimal_point(cell);
  if (text.starts_with("0.") || text.starts_with("-0.")) text.erase(text.find('0'), 1);
  return Number::canonical(text) ? std::optional{text} : std::nullopt;
}

std::string without_trailing_zeros(std::string_view cell) {
  if (!contains(cell, ".") || !is_signed_number(cell) ||
      cell.find_first_of("Ee") != std::string_view::npos)
    return std::string{cell};
  cell = cell.substr(0, cell.find_last_not_of('0') + 1);
  return std::string{cell.substr(0, cell.size() - (cell.ends_with('.') ? 1 : 0))};
}

std::vector<std::string> saved_forms(std::string_view stored) {
  if (equals_ignoring_case(stored, "true") || equals_ignoring_case(stored, "false"))
    return {to_upper(stored)};
  if (stored.size() <= max_digits && !contains(stored, ".") && Number::canonical(stored)) return {};
  const std::optional<double> number = spreadsheet_number(trim(stored));
  if (!number) return saved_date_forms(stored);
  // Excel drops the digits after the 15th, and LibreOffice rounds.
  std::string cut{trim(stored)};
  if (cut.size() > max_digits && std::ranges::all_of(cut, is_digit))
    std::fill(cut.begin() + max_digits, cut.end(), '0');
  return {normal_form(cut), number_form(rounded(*number, max_digits)),
          number_form(as_shown(*number))};
}

std::string normal_form(std::string_view cell) {
  if (const auto number = spreadsheet_number(with_decimal_point(cell))) return number_form(*number);
  const auto date = date_parts(cell);
  return date ? date_form((*date)[0], (*date)[1], (*date)[2]) : std::string{cell};
}

bool is_rounded_number(std::string_view cell) {
  return contains(cell, "E+") && is_signed_number(with_decimal_point(cell));
}

}  // namespace caret::formats
