#include "formats/read/header.hpp"

#include "base/ascii.hpp"
#include "formats/read/line_kinds.hpp"
#include "formats/read/lines.hpp"

namespace caret::formats {
namespace {

std::string_view first_nonblank_line(std::string_view text, char end) {
  text = trim_front(text);
  return take_line(text, end);
}

bool might_be_node(std::string_view line) { return line.starts_with('^') || contains(line, "="); }

// Returns the format that a header line names. Examples are "09-JUL-2015  08:42:55 ZWR", "; GLO"
// and Caché's "description~Format=5.S~".
std::optional<Format> marker_of(std::string_view line) {
  if (line.ends_with('~') && contains(line, "~Format=")) return Format::go;
  if (might_be_node(line)) return std::nullopt;
  const std::string_view word = line.substr(line.find_last_of(" \t;") + 1);
  if (equals_ignoring_case(word, "zwr")) return Format::zwr;
  if (equals_ignoring_case(word, "glo")) return Format::go;
  return std::nullopt;
}

// Whether the line looks like a date and a time of day, in any common notation.
bool is_timestamp(std::string_view line) {
  const std::size_t colon = line.find(':');
  return !might_be_node(line) && colon != std::string_view::npos && colon > 0 &&
         is_digit(line[colon - 1]) && std::ranges::count_if(line, is_digit) >= 7;
}

// A label such as "^DIC export" or "mupip extract -format=zwr" resembles a node. It is accepted as
// a label only if a format marker, or a timestamp on the next line, confirms it.
bool is_node_like_label(std::string_view line, std::string_view next, bool go) {
  if (is_assignment(line)) return false;
  if (is_bare_reference(line)) return !go && marker_of(next);
  return marker_of(line) || marker_of(next) || is_timestamp(next);
}

// Caché marks its label, and GT.M's %GO puts its name before the time. Both end an export with
// empty lines. MUPIP does not.
bool promises_end_mark(std::string_view line) {
  return contains(line, "~Format=") || (line.starts_with("GT.M ") && is_timestamp(line));
}

void note_exporter(Header& header, std::string_view line) {
  if (const auto marker = marker_of(line)) header.format = marker;
  header.from_exporter = header.from_exporter || header.format || is_timestamp(line);
  header.has_end_mark = header.has_end_mark || promises_end_mark(line);
}

bool says_utf8(std::string_view label) {
  return label.size() >= 5 && equals_ignoring_case(label.substr(label.size() - 5), "utf-8");
}

}  // namespace

bool starts_with_label(std::string_view text) {
  const std::string_view first = take_line(text, '\n');
  const std::string_view second = take_line(text, '\n');
  return marker_of(first) == Format::go || marker_of(second) ||
         (is_timestamp(second) && !contains(second, "\"") && !contains(second, "<"));
}

Header find_header(std::string_view text, char end, bool go) {
  Header header;
  int titles = 0;
  bool utf8 = false;
  for (; !text.empty(); ++header.lines) {
    const std::string_view line = take_line(text, end);
    if (asks_for_lister_help(line)) break;  // The help text is not a header.
    const bool ignorable = is_ignorable_line(line);
    // A header has at most two lines of free text, and only the first may resemble a node.
    const bool title =
        !ignorable && titles < 2 &&
        (!might_be_node(line) ||
         (titles == 0 && is_node_like_label(line, first_nonblank_line(text, end), go)));
    if (!ignorable && !title) {
      header.first = line;
      break;
    }
    utf8 = utf8 || (!header.from_exporter && says_utf8(line));
    if (title || line == "; ZWR" || line == "; GLO") note_exporter(header, line);
    if (title) {
      if (titles == 0) header.label = line;
      if (header.command == 0 && is_command(line)) header.command = header.lines + 1;
      ++titles;
    }
  }
  header.has_title = titles > 0;
  if (header.from_exporter || titles == 2) header.charset = utf8 ? Charset::utf8 : Charset::m;
  return header;
}

bool is_routine_export(std::string_view text, char end) {
  const std::string_view first = take_line(text, end);
  const std::string_view second = take_line(text, end);
  const bool marked = first.ends_with("~Format=Cache.S~") || first.ends_with("~Format=IRIS.S~");
  if (second.starts_with("%RO ") || first.starts_with("Saved by %RS")) return true;
  if (marked) return second.starts_with("%RO") || !first_nonblank_line(text, end).starts_with('^');
  // Other systems write any two lines, the name of a routine, and then its code.
  const std::string_view name = take_line(text, end);
  const bool is_name =
      !name.empty() && !is_digit(name.front()) && std::ranges::all_of(name, is_name_part);
  const std::string_view code = take_line(text, end);
  const bool starts_routine = is_timestamp(second) ? !might_be_node(code.substr(0, 1))
                                                   : leading(code, is_name_part) == name;
  return is_name && !code.empty() && starts_routine && !is_assignment(first) &&
         !is_assignment(second);
}

bool starts_as_text_export(std::string_view text, bool go) {
  const char end = line_end_of(text);
  const Header header = find_header(text, end, go);
  for (std::size_t i = 0; i < header.lines; ++i) {
    const std::string_view line = take_line(text, end);
    if (line.starts_with("```")) return false;  // An example in a README.
    // Prose can also end in the word ZWR, so the marker must stand alone, be Caché's, or follow a
    // timestamp.
    if (marker_of(line) && (line.size() <= 5 || line.ends_with('~') || is_timestamp(line))) {
      return true;
    }
  }
  // SET commands are an export only if there is no title, which would be a routine's label, and no
  // other command, which would make the file a script.
  if (after_set(header.first)) {
    while (!text.empty()) {
      const std::string_view line = take_line(text, end);
      if (is_command(line) && !after_set(line).value_or("").starts_with('^')) return false;
    }
    return !header.has_title;
  }
  if (is_assignment(header.first) || header.first.starts_with("$ze(")) return true;
  if (!header.first.starts_with('^')) return false;
  const std::string_view name = leading(header.first.substr(1), is_name_part);
  return header.first.substr(1 + name.size()).starts_with('(') ||
         (is_bare_reference(header.first) && (go || header.charset));
}

}  // namespace caret::formats
