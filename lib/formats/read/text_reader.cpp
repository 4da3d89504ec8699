// ZWR and GO.
#include <map>

#include "base/ascii.hpp"
#include "formats/read/header.hpp"
#include "formats/read/line_parser.hpp"
#include "formats/read/lines.hpp"
#include "formats/read/readers.hpp"

namespace caret::formats {
namespace {

// DSE writes a value that spans blocks as `$ze(^a,offset,size)="piece"` lines, in block order and
// among other nodes, so such values are whole only at the end of the file.
class Spans {
 public:
  /// `base` is what the node held before its first piece.
  void write(const Ref& ref, std::string_view base, std::size_t offset, std::string_view piece,
             Place place) {
    const auto [entry, added] = spans_.try_emplace(ref, Span{std::string{base}, place});
    std::string& value = entry->second.value;
    const std::size_t size = std::max(value.size(), offset + piece.size());
    held_ += added ? size + sizeof(*entry) + ref.key().size() : size - value.size();
    if (held_ > 4 * limits::max_value_bytes) {
      throw Error{Errc::format, "more than 256 MiB in $ze pieces; export with mupip extract"};
    }
    value.resize(size, ' ');  // GT.M fills gaps so.
    value.replace(offset, piece.size(), piece);
  }

  /// A later plain line wins, unless it is the control record that stands for the pieces.
  void overwritten(const Ref& ref, std::string_view value) {
    if (!spans_.empty() && value != std::string_view{"\0", 1}) spans_.erase(ref);
  }

  void flush(const Sink& sink) {
    for (const auto& [ref, span] : spans_) sink(ref, span.value, span.place);
    *this = {};
  }

 private:
  struct Span {
    std::string value;
    Place place;
  };
  std::map<Ref, Span> spans_;
  std::size_t held_ = 0;
};

class TextReader {
 public:
  TextReader(Input& input, const Sink& sink) : input_{input}, sink_{sink}, lines_{input} {}

  Format read() {
    const std::optional<Format> given = input_.options().format;
    const Header header = find_header(lines_.ahead(), lines_.end(), given == Format::go);
    require_export(header);
    const Format format = given ? *given : format_of(header);
    start(header);
    while (lines_.next()) {
      if (format == Format::zwr) {
        zwr_line();
      } else {
        go_pair();
      }
    }
    finish();
    return format;
  }

 private:
  void require_export(const Header& header) const {
    if (header.titled && !header.genuine && !header.first.starts_with('^') &&
        !contains(header.first, "=")) {
      input_.fail({1, 1}, "not an export: expected ZWR, GO, XML, JSON or JSON Lines");
    }
  }

  [[nodiscard]] Format format_of(const Header& header) const {
    if (is_assignment(header.first)) return Format::zwr;
    if (header.format) return *header.format;
    if (!is_lone_reference(header.first)) return Format::zwr;
    if (header.charset) return Format::go;
    input_.fail({header.lines + 1, 1}, "a reference with no value", Advice::give_go);
  }

  void start(const Header& header) {
    const std::optional<Charset> given = input_.options().charset;
    decoding_ = Decoding{given ? given : header.charset};
    if (header.titled && !header.genuine) {
      input_.notice({1}, "the text before line " + std::to_string(header.lines + 1) +
                             " was taken for a header");
    }
    for (std::size_t i = 0; i < header.lines; ++i) lines_.next();
  }

  void finish() {
    decoding_.conclude(input_);
    spans_.flush(sink_);
  }

  // Runs a parser over the current line, and gives its failure a place.
  template <class Parse>
  void parse(Parse step) {
    try {
      decoding_.see(lines_.line(), lines_.number());
      LineParser parser{lines_.line(), decoding_};
      step(parser);
    } catch (const AdvisedError& error) {
      input_.fail({lines_.number(), error.offset().value_or(0) + 1}, error.cause(), error.advice());
    } catch (const Error& error) {
      explain(error);
    }
  }

  void zwr_line() {
    if (!lines_.line().starts_with('^') && other_line()) return;
    std::string_view value;
    parse([&](LineParser& parser) {
      parser.reference(ref_, &stem_);
      parser.expect('=');
      value = parser.value(buffer_);
      parser.expect_end();
    });
    spans_.overwritten(ref_, value);
    previous_ = value;
    sink_(ref_, value, {lines_.number(), 1});
  }

  // Deals with a line of ZWR unless it seems meant as a node.
  bool other_line() {
    const std::string_view line = trim(lines_.line());
    if (is_remark(line)) return true;
    if (spells(line.substr(0, 4), "$ze(")) {
      span_line();
      return true;
    }
    if (line.starts_with('^')) return false;
    if (next_export()) return true;
    const std::string_view after =
        lines_.line().substr(leading(lines_.line(), is_name_part).size());
    const bool local = after.starts_with('=') || (after.starts_with('(') && contains(after, ")="));
    if (local) return false;
    std::string cause = "expected ^global=value, not " + excerpt(trim(lines_.line()));
    if (ref_.kind() == Kind::global) {
      cause += "; if a terminal or an editor has broken a long line in two, join them";
    }
    input_.fail({lines_.number(), 1}, cause);
  }

  // Exports joined end to end, as by cat, each keep their header.
  bool next_export() {
    lines_.back();
    const Header header = find_header(lines_.ahead(), lines_.end(), false);
    const bool found = header.format == Format::zwr && header.charset;
    if (found) {
      finish();
      start(header);
    } else {
      lines_.next();
    }
    return found;
  }

  void span_line() {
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
      if (piece.size() != size) throw Error{Errc::format, "the piece is not of the size given"};
      spans_.write(ref, ref == ref_ ? previous_ : std::string_view{}, offset, piece,
                   {lines_.number(), 1});
    });
  }

  void go_pair() {
    const std::string_view line = trim(lines_.line());
    if (line == "*" || line == "**" || line.empty() || line == "\x1A") return;  // End marks.
    if (!line.starts_with('^')) {
      input_.fail({lines_.number(), 1}, "expected a ^global, not " + excerpt(line) +
                                            "; GO cannot hold a value with a line break in it, "
                                            "or one that a terminal has broken in two");
    }
    parse([&](LineParser& parser) {
      parser.reference(ref_, &stem_);
      parser.expect_end();
    });
    const Place place{lines_.number(), 1};
    const bool crlf = lines_.line().ends_with('\r');
    had_crlf_ = had_crlf_ || crlf;
    if (!lines_.next()) {
      input_.fail(place,
                  "the file ends before this node's value: it is truncated or, if the value is "
                  "empty, lacks that empty line");
    }
    std::string_view value = lines_.line();
    if (value.ends_with('\r') && had_crlf_) value.remove_suffix(1);
    sink_(ref_, value, place);
  }

  [[noreturn]] void explain(const Error& error) {
    const std::string_view line = lines_.line();
    const std::size_t offset = std::min(error.offset().value_or(0), line.size());
    const Place place{lines_.number(), offset + 1};
    const std::string_view word = leading(line.substr(offset), is_name_part);
    if (offset > 0 && contains("(,=_", line.substr(offset - 1, 1)) && !word.empty() &&
        (is_letter(word.front()) || word.front() == '%')) {
      input_.fail(place, excerpt(word) +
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
    input_.fail(place, cause);
  }

  Input& input_;
  const Sink& sink_;
  Lines lines_;
  Decoding decoding_{std::nullopt};
  Spans spans_;
  Stem stem_;
  Ref ref_;
  std::string previous_;  // The value of ref_, which $ze may patch.
  std::string buffer_;
  bool had_crlf_ = false;  // Otherwise a CR at the end of a GO value is part of it.
};

}  // namespace

Format read_text(Input& input, const Sink& sink) { return TextReader{input, sink}.read(); }

}  // namespace caret::formats
