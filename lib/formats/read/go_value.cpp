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

// A list's first byte is a length, which may equal a line end. The line is then empty.
bool may_start_list(std::string_view line) {
  return line.empty() || byte_at(line, 0) <= 1 ||
         (line.size() > 1 && byte_at(line, 1) <= max_item_type && !is_text(line));
}

// Returns the size of the longest prefix of `text` that consists of complete list items.
std::size_t list_size(std::string_view text) {
  std::string_view rest = text;
  while (values::take_item(rest)) {
  }
  return text.size() - rest.size();
}

// Whether `value` is some complete items followed by a truncated one, of which at least the length
// and the type are present.
bool stops_inside_item(std::string_view value) {
  const std::size_t items_size = list_size(value);
  const std::string_view rest = value.substr(items_size);
  return items_size > 1 && rest.size() > 1 && byte_at(rest, 0) > rest.size() && rest[1] != '\0' &&
         byte_at(rest, 1) < max_item_type;
}

// Extends the line over bare LFs to the next CRLF. Does nothing if a reference comes first.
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

  // Neither a line end nor ^ is a valid item type, so parsing items stops where the list ends.
  const std::size_t size = line.size() - (crlf && !bare_lf ? 1 : 0);
  const std::size_t items_size = list ? list_size(text) : 0;
  if (items_size <= size) {
    if (bare_lf) extend_to_crlf(lines, text);
    return lines.line().size() > line.size() || !stops_inside_item(line.substr(0, size));
  }
  const std::string_view after = text.substr(items_size);
  const bool line_end_follows = crlf ? after.starts_with("\r\n") : after.starts_with(lines.end());
  const bool ends_line = after.empty() ? text.back() != lines.end() : line_end_follows;
  if (ends_line && !reference_follows(text, line.size(), lines.end())) {
    lines.extend(items_size + (crlf && !after.empty() ? 1 : 0));
    return true;
  }
  // The line could not be extended. Any value whose second byte is a control character can look
  // like the start of an item, so reject it only on further evidence of a list: the items end on
  // the line end itself, or the line has a complete item, or the items end at a later line end and
  // the first byte is a control character too.
  return items_size != size + 1 && list_size(line.substr(0, size)) < 2 &&
         !(ends_line && byte_at(text, 0) < ' ');
}

}  // namespace caret::formats
