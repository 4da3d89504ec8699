#include "formats/read/go_value.hpp"

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/bytes/recoder.hpp"
#include "formats/read/line_kinds.hpp"
#include "values/list_items.hpp"

namespace caret::formats {
namespace {

bool reference_follows(std::string_view text, std::size_t line_end, char end) {
  text.remove_prefix(line_end + 1);
  return is_bare_reference(trim(text.substr(0, text.find(end))));
}

constexpr unsigned max_item_type = 9;

// The first byte may be a length that is a line end, and then the line is empty.
bool may_start_list(std::string_view line) {
  return line.empty() || byte_at(line, 0) <= 1 ||
         (line.size() > 1 && byte_at(line, 1) <= max_item_type && !is_text(line));
}

std::size_t list_size(std::string_view text) {
  std::string_view rest = text;
  while (values::take_item(rest)) {
  }
  return text.size() - rest.size();
}

// Whether `value` is some items, and then the length and the type of one that it is too short for.
bool stops_inside_item(std::string_view value) {
  const std::size_t items_size = list_size(value);
  const std::string_view rest = value.substr(items_size);
  return items_size > 1 && rest.size() > 1 && byte_at(rest, 0) > rest.size() && rest[1] != '\0' &&
         byte_at(rest, 1) < max_item_type;
}

void extend_to_crlf(Lines& lines, std::string_view text) {
  for (std::size_t end = lines.line().size(); !reference_follows(text, end, '\n');) {
    end = text.find('\n', end + 1);
    if (end == std::string_view::npos) return;
    if (text[end - 1] == '\r') return lines.extend(end);
  }
}

}  // namespace

bool repair_go_value(Lines& lines, bool crlf) {
  const bool bare_lf = crlf && !lines.line().ends_with('\r');
  const bool list = may_start_list(lines.line());
  if (!list && !bare_lf) return true;
  const std::string_view text = lines.line_and_lookahead();
  const std::string_view line = lines.line();
  if (text.size() == line.size()) return !stops_inside_item(line);

  // No item has a line end or a ^ for its type, so the items stop where the list does.
  const std::size_t size = line.size() - (crlf && !bare_lf ? 1 : 0);
  const std::size_t items_size = list ? list_size(text) : 0;
  if (items_size <= size) {
    if (bare_lf) extend_to_crlf(lines, text);
    return lines.line().size() > line.size() || !stops_inside_item(line.substr(0, size));
  }
  const std::string_view after = text.substr(items_size);
  const bool ends_line = after.empty()
                             ? text.back() != lines.end()
                             : (crlf ? after.starts_with("\r\n") : after[0] == lines.end());
  if (ends_line && !reference_follows(text, line.size(), lines.end())) {
    lines.extend(items_size + (crlf && !after.empty() ? 1 : 0));
    return true;
  }
  // Other values with a control in second place read as the start of an item too.
  return items_size != size + 1 && list_size(line.substr(0, size)) < 2 &&
         !(ends_line && byte_at(text, 0) < ' ');
}

}  // namespace caret::formats
