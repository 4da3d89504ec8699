#include "formats/read/table_header.hpp"

#include <algorithm>
#include <caret/limits.hpp>
#include <caret/table.hpp>
#include <charconv>

#include "base/ascii.hpp"
#include "formats/read/lines.hpp"

namespace caret::formats {
namespace {

constexpr std::string_view table_separators = ",;\t|";

std::size_t count_column_names(std::string_view line, char separator) {
  std::size_t count = 0;
  while (!line.empty()) {
    std::string_view cell = take_line(line, separator);
    if (cell.size() > 1 && cell.starts_with('"') && cell.ends_with('"'))
      cell = cell.substr(1, cell.size() - 2);
    count += TableColumn::parse(cell) ? 1U : 0U;
  }
  return count;
}

// Whether the line is a number and more cells, as in "7,Rex". A title has no such start.
bool is_numbered_row(std::string_view line) {
  const std::size_t digits = leading(line, is_digit).size();
  return digits > 0 && line.find_first_of(table_separators) == digits &&
         line.find_first_not_of(table_separators, digits) != std::string_view::npos &&
         line[digits + 1] != ' ';
}

}  // namespace

std::optional<TableColumn> TableColumn::parse(std::string_view name) {
  name = trim(name);
  if (equals_ignoring_case(name, "global")) return TableColumn{};
  if (name.find_first_of("sSvV") != 0) return std::nullopt;
  TableColumn column{to_upper(name.front()) == 'S' ? Kind::subscript : Kind::part};
  const char* const end = std::from_chars(name.begin() + 1, name.end(), column.number).ptr;
  static const std::size_t max_parts = TableOptions{}.max_parts;
  const std::size_t most = column.kind == Kind::part ? max_parts : limits::max_subscripts;
  if (end != name.end() || column.number == 0 || column.number > most) return std::nullopt;
  return column;
}

std::string TableColumn::name() const {
  if (kind == Kind::global) return "global";
  return (kind == Kind::subscript ? 's' : 'v') + std::to_string(number);
}

std::optional<TableHeader> find_table_header(std::string_view start) {
  std::optional<TableHeader> with_one_name;
  for (TableHeader here; here.offset < start.size(); ++here.line) {
    const std::string_view rest = start.substr(here.offset);
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    for (const char separator : table_separators) {
      TableHeader header = here;
      const auto cells = std::ranges::count(line, separator);
      if (cells > 0) header.separator = separator;
      header.padded = contains(line, std::string{separator, ' '});
      const std::size_t names = count_column_names(line, separator);
      if (names > 1) return header;
      if (names == 1 && !with_one_name) with_one_name = header;
    }
    // Excel reads and writes a first line such as "sep=;".
    const bool is_text = line.find_first_not_of(",;\t\" ") != std::string_view::npos;
    here.has_title = here.has_title || (is_text && !contains(line.substr(0, 5), "sep="));
    if (here.row_above == 0 && is_numbered_row(line)) here.row_above = here.line;
    here.offset += line.size() + (rest.substr(line.size()).starts_with("\r\n") ? 2 : 1);
  }
  return with_one_name;
}

bool looks_like_table(std::string_view start, std::string_view file_name) {
  const std::string name = to_upper(file_name);
  const std::optional<TableHeader> header = find_table_header(start);
  if (header && (header->separator != '\n' || header->line == 1)) return true;
  const char end = line_end_of(start);
  const std::string_view first = take_line(start, end);
  if (first.empty() || first.find_first_of("^=") != std::string_view::npos) return false;
  if (name.ends_with(".CSV") || name.ends_with(".TSV")) return true;
  const std::string_view second = take_line(start, end);
  return std::ranges::any_of(table_separators, [&](char separator) {
    const auto count = std::ranges::count(first, separator);
    return count > 0 && first.front() != separator &&
           std::ranges::count(second, separator) >= count && !contains(second, "=") &&
           !second.starts_with(separator);
  });
}

}  // namespace caret::formats
