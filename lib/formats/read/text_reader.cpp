// Reads the two line-oriented formats, ZWR and GO.
#include <utility>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "formats/bytes/code_page.hpp"
#include "formats/read/go_value.hpp"
#include "formats/read/header.hpp"
#include "formats/read/line_kinds.hpp"
#include "formats/read/line_parser.hpp"
#include "formats/read/lines.hpp"
#include "formats/read/lister_session.hpp"
#include "formats/read/readers.hpp"
#include "formats/read/spanning_values.hpp"

namespace caret::formats {
namespace {

constexpr std::string_view only_set = "; only SET of globals to literals can be loaded";

bool is_mupip_or_own_label(std::string_view line) {
  return contains(line, "MUPIP EXTRACT") || line.starts_with("CaretDB export");
}

class TextReader {
 public:
  TextReader(Input& input, const Sink& sink) : input_{input}, sink_{sink}, lines_{input} {}

  Format read() {
    const std::optional<Format> given = input_.options().format;
    if (is_routine_export(lines_.ahead(), lines_.end())) {
      input_.fail_not_export({1}, "this export holds routines, not globals", Remedy::run_routines);
    }
    const Header header = find_header(lines_.ahead(), lines_.end(), given == Format::go);
    require_export(header);
    format_ = given ? *given : format_of(header);
    start(header);
    while (lines_.next()) {
      if (format_ == Format::zwr) {
        read_zwr_line();
      } else {
        read_go_pair();
      }
    }
    finish();
    return format_;
  }

 private:
  void require_export(const Header& header) const {
    if (!header.has_title || header.from_exporter) return;
    const bool script = header.command != 0 && (header.first.empty() || is_command(header.first));
    if (script && after_set(header.first)) {
      input_.fail({header.command, 1}, "this is a command" + std::string{only_set},
                  Remedy::run_as_m);
    }
    if (!header.first.starts_with('^') && !contains(header.first, "=")) {
      const std::string cause = "not an export: expected " + std::string{format_list};
      if (script) input_.fail_not_export({1, 1}, cause + std::string{only_set}, Remedy::run_as_m);
      input_.fail_not_export({1, 1}, cause);
    }
  }

  [[nodiscard]] Format format_of(const Header& header) const {
    if (is_assignment(header.first)) return Format::zwr;
    if (header.format) return *header.format;
    if (!is_bare_reference(header.first)) return Format::zwr;
    if (header.charset) return Format::go;
    input_.fail({header.lines + 1, 1}, "a reference with no value", Remedy::format_go);
  }

  std::optional<Charset> charset_of(const Header& header) {
    const ReadOptions& options = input_.options();
    if (options.charset) return options.charset;
    if (header.charset || options.encoding.empty()) return header.charset;
    const std::string_view start = input_.bytes().unread();
    const bool from_utf8_mode = contains(start, "$ZCH(") && utf8_length(start) + 3 >= start.size();
    return names_utf8(options.encoding) || from_utf8_mode ? Charset::utf8 : Charset::m;
  }

  void start(const Header& header) {
    written_by_caretdb_ = header.label == "CaretDB export";
    has_end_mark_ = header.has_end_mark;
    had_crlf_ = false;
    const std::optional<Charset> charset = charset_of(header);
    charset_ = CharsetResolver{charset};
    input_.trust_utf8(charset == Charset::utf8);
    if (header.has_title && !header.from_exporter) {
      input_.notice({1}, "the text before line " + std::to_string(header.lines + 1) +
                             " was taken for a header");
    }
    for (std::size_t i = 0; i < header.lines; ++i) {
      lines_.next();
      session_.see(trim(lines_.line()));
    }
  }

  void finish() {
    charset_.finish(input_);
    spans_.flush(sink_);
  }

  // Calls `step` with a parser for the current line, and adds the position to any Error. `as_m`
  // means that the line is M code, in which unquoted numbers are evaluated.
  template <class Parse>
  void parse(Parse step, bool as_m = false) {
    try {
      charset_.scan_line(lines_.line(), lines_.number());
      LineParser parser{lines_.line(), charset_,
                        as_m ? BareNumbers::evaluated : BareNumbers::verbatim};
      step(parser);
    } catch (const Error& error) {
      const FilePosition position{lines_.number(), error.offset().value_or(0) + 1};
      if (error.remedy() != Remedy::none) input_.fail(position, error.cause(), error.remedy());
      if (!as_m) fail_with_hint(error);
      input_.fail(position, std::string{error.detail()}.append(only_set), Remedy::run_as_m);
    }
  }

  void read_zwr_line() {
    const bool starts_with_caret = lines_.line().starts_with('^');
    if ((!starts_with_caret || session_.in_help()) && handle_non_node_line()) return;
    std::string_view value;
    parse([&](LineParser& parser) {
      if (!starts_with_caret) parser.skip_to(after_row_number(after_blanks(lines_.line())));
      parser.reference(ref_, &prefix_cache_);
      session_.see_reference(lines_.line().size() - parser.rest().size());
      value = assigned_value(parser);
    });
    emit(value);
  }

  // Reads a line such as `2)="x"`, which ^%G prints for a sibling of the previous node.
  void read_abbreviated_line() {
    std::string_view value;
    parse([&](LineParser& parser) {
      session_.read_abbreviated(parser, lines_.line(), ref_);
      value = assigned_value(parser);
    });
    emit(value);
  }

  std::string_view assigned_value(LineParser& parser) {
    parser.expect('=');
    if (const auto unquoted = session_.unquoted_value(parser.rest(), lines_.number()))
      return *unquoted;
    const std::string_view value = parser.value(buffer_);
    parser.expect_end();
    return value;
  }

  void emit(std::string_view value) {
    spans_.overwritten(ref_, value);
    previous_value_ = value;
    sink_(ref_, value, {lines_.number(), 1});
  }

  // Handles a ZWR line that does not start with ^. Returns false if the line looks like a node,
  // which the caller must then parse.
  bool handle_non_node_line() {
    const std::string_view line = trim(after_blanks(lines_.line()));
    session_.see(line);
    if (line.empty() && has_end_mark_) notice_nodes_after_end();
    if (line.empty() || session_.in_help()) return true;
    if (session_.is_wrapped_value(line)) fail_unexpected_line();
    if (is_ignorable_line(line) || is_end_mark(line)) return true;
    if (ref_.depth() > 0 && session_.is_abbreviated(lines_.line())) {
      read_abbreviated_line();
      return true;
    }
    if (equals_ignoring_case(line.substr(0, 4), "$ze(")) {
      read_span_line();
      return true;
    }
    if (after_row_number(line).starts_with('^')) return false;
    if (const std::optional<std::string_view> arguments = after_set(line);
        arguments && contains(line, "=") && !arguments->starts_with('=')) {
      read_set_line(*arguments);
      return true;
    }
    if (start_next_export()) return true;
    const std::string_view after =
        lines_.line().substr(leading(lines_.line(), is_name_part).size());
    const bool local = after.starts_with('=') || (after.starts_with('(') && contains(after, ")="));
    if (local) return false;
    fail_unexpected_line();
  }

  [[noreturn]] void fail_unexpected_line() const {
    std::string cause = "expected ^global=value, not " + excerpt(trim(lines_.line()));
    if (is_command(trim(lines_.line()))) {
      input_.fail({lines_.number(), 1}, cause.append(only_set), Remedy::run_as_m);
    }
    if (ref_.kind() == Kind::global) {
      cause += "; if a terminal or an editor has broken a long line in two, join them";
    }
    input_.fail({lines_.number(), 1}, cause);
  }

  // GT.M's %GO ends ZWR with two empty lines. Its %GI reads on after them, and so does this reader,
  // because people add nodes to such a file.
  void notice_nodes_after_end() {
    std::string_view text = lines_.ahead();
    if (!take_line(text, lines_.end()).empty() || !text.starts_with('^')) return;
    has_end_mark_ = false;
    input_.notice({lines_.number() + 2},
                  "nodes follow the end of the export, and were loaded; if the file was written "
                  "over a longer one, they are out of date");
  }

  // Reads a line such as `set ^a(1)="x",^a(2)=2 set ^b=3`. It is M code, so ^a(01) means ^a(1).
  void read_set_line(std::string_view arguments) {
    for (std::optional<std::string_view> rest = arguments; rest;) {
      std::string_view value;
      const auto assignment = [&](LineParser& parser) {
        parser.skip_to(*rest);
        parser.reference(ref_);
        parser.expect('=');
        value = parser.value(buffer_);
        parser.skip_blanks();
        rest = parser.skip(",") ? parser.rest() : after_set(parser.rest());
        if (!rest) parser.expect_end();
      };
      parse(assignment, /*as_m=*/true);
      emit(value);
    }
  }

  // Concatenated exports, as made by cat, each keep their header. If a header starts at the current
  // line, this finishes the previous export, starts the next, and returns true.
  bool start_next_export(bool after_end_mark = false) {
    lines_.back();
    const Header header = find_header(lines_.ahead(), lines_.end(), format_ == Format::go);
    // In GO, require a format marker in the label, so that the second line of a multi-line value is
    // not mistaken for a header.
    const bool labelled = format_ == Format::zwr || contains(header.label, "~Format=");
    bool found = header.format == format_ && header.charset && labelled;
    if (after_end_mark && !found) {
      const bool is_known = header.has_end_mark || is_mupip_or_own_label(header.label);
      found = (is_known && is_bare_reference(header.first)) ||
              (header.format == Format::zwr && is_assignment(header.first));
      if (found) format_ = header.format.value_or(Format::go);
    }
    if (found) {
      finish();
      start(header);
    } else {
      lines_.next();
    }
    return found;
  }

  void read_span_line() {
    parse([&](LineParser& parser) {
      parser.expect('$');
      parser.skip("ze(");
      Ref ref;
      parser.reference(ref);
      parser.expect(',');
      const std::size_t offset = parser.integer(limits::max_value_bytes);
      parser.expect(',');
      const std::size_t size = parser.integer(limits::max_value_bytes);
      parser.expect(')');
      parser.expect('=');
      const std::string_view piece = parser.value(buffer_);
      parser.expect_end();
      if (piece.size() != size)
        throw Error{Errc::format, "the $ze piece does not have the stated size"};
      spans_.write(ref, ref == ref_ ? previous_value_ : std::string_view{}, offset, piece,
                   {lines_.number(), 1});
    });
  }

  // A pair of lines that equal `mark` ends a GO export. Only another export may follow it. Other
  // lines are left from an older file, and their nodes would overwrite the current ones.
  void read_end_mark(const std::string& mark) {
    if (!lines_.next()) return;
    if (trim(lines_.line()) != mark) return lines_.back();
    bool skipping = false;
    while (lines_.next()) {
      const std::string_view line = trim(lines_.line());
      if (line.empty() || line == "\x1A" || is_end_mark(line)) continue;
      const bool may_be_label = !skipping || line.ends_with('~') || line.starts_with("GT.M ") ||
                                is_mupip_or_own_label(line);
      if (may_be_label && start_next_export(/*after_end_mark=*/true)) return;
      if (!std::exchange(skipping, true)) input_.notice_leftover({lines_.number()});
    }
  }

  void read_go_pair() {
    const std::string_view line = trim(lines_.line());
    if (line == "**" || (line.empty() && has_end_mark_)) return read_end_mark(std::string{line});
    if (line.empty() || line == "\x1A" || is_end_mark(line)) return;
    if (!line.starts_with('^')) {
      if (start_next_export()) return;
      input_.fail({lines_.number(), 1}, "expected a ^global, not " + excerpt(trim(lines_.line())) +
                                            "; GO cannot hold a value with a line break in it, "
                                            "or one that a terminal has broken in two");
    }
    parse([&](LineParser& parser) {
      parser.reference(ref_, &prefix_cache_);
      parser.expect_end();
    });
    const FilePosition position{lines_.number(), 1};
    const bool crlf = lines_.line().ends_with('\r');
    had_crlf_ = had_crlf_ || crlf;
    if (!lines_.has_end()) {
      input_.fail(position,
                  "the file ends before this node's value: it is truncated or, if the value is "
                  "empty, lacks a line end here");
    }
    if (!lines_.next(/*raw=*/true)) {
      input_.notice(position,
                    "the file ends after this reference, so its value was taken as empty");
    } else if (!written_by_caretdb_ && !repair_go_value(lines_, crlf)) {
      input_.fail({lines_.number(), 1},
                  "the value of " + excerpt(ref_.str()) +
                      " is a $LIST that a line end has cut short; GO cannot hold it, so export as "
                      "XML or ZWR instead");
    }
    std::string_view value = lines_.line();
    if (value.ends_with('\r') && had_crlf_) value.remove_suffix(1);
    sink_(ref_, value, position);
  }

  // Throws a syntax error again with its position and, if there is one, its likely cause.
  [[noreturn]] void fail_with_hint(const Error& error) {
    const std::string_view line = lines_.line();
    const std::size_t offset = std::min(error.offset().value_or(0), line.size());
    const FilePosition position{lines_.number(), offset + 1};
    const std::string_view word = leading(line.substr(offset), is_name_part);
    if (offset > 0 && contains("(,=_", line.substr(offset - 1, 1)) && !word.empty() &&
        (is_letter(word.front()) || word.front() == '%')) {
      input_.fail(position, excerpt(word) +
                                " is a variable, not a literal; quote it or put its value " +
                                "there (a KIDS version-control file is for KIDS to install)");
    }
    const bool open_quote = std::ranges::count(line, '"') % 2 == 1;
    const bool cut_short = open_quote || trim(line.substr(offset)).empty();
    std::string cause{error.detail()};
    if (cut_short && !lines_.next()) {
      cause += "; the file may be truncated";
    } else if (cut_short && !is_assignment(lines_.line()) && !trim(lines_.line()).empty()) {
      cause += "; the line seems broken in two, as by a terminal: join it with the next";
    }
    input_.fail(position, cause);
  }

  Input& input_;
  const Sink& sink_;
  Lines lines_;
  Format format_ = Format::zwr;
  ListerSession session_{input_};
  CharsetResolver charset_{std::nullopt};
  SpanningValues spans_;
  PrefixCache prefix_cache_;
  Ref ref_;
  std::string previous_value_;  // The value of ref_, which $ze may patch.
  std::string buffer_;
  bool written_by_caretdb_ = false;  // If so, no GO value contains a line end.
  bool has_end_mark_ = false;        // If so, two empty lines end the export.
  bool had_crlf_ = false;  // If false, a CR at the end of a GO value is part of the value.
};

}  // namespace

Format read_text(Input& input, const Sink& sink) { return TextReader{input, sink}.read(); }

}  // namespace caret::formats
