#include "m/read/source_cursor.hpp"

#include <algorithm>
#include <caret/limits.hpp>

#include "base/utf8.hpp"
#include "m/stack.hpp"

namespace caret::m {
namespace {

// Returns an error message if `text` starts with a dash, quote or space that a word processor or a
// web page has substituted for ASCII punctuation.
std::optional<std::string> typography_error(std::string_view text) {
  std::string_view rest = text;
  const char32_t code = text.empty() ? 0 : take_utf8(rest).value_or(0);
  const std::string shown = "`" + std::string{text.substr(0, text.size() - rest.size())} + "`";
  if ((code >= 0x2010 && code <= 0x2015) || code == 0x2212) {
    return shown + " is a typographic dash: type - instead";
  }
  if (code >= 0x2018 && code <= 0x201F) {
    return shown + " is a typographic quote: type " + (code < 0x201C ? "'" : "\"") + " instead";
  }
  if (code == 0xA0 || code == 0x202F) return "a typographic no-break space: type a space instead";
  return std::nullopt;
}

}  // namespace

std::string_view SourceCursor::rest_of_line() const {
  if (offset_ < line_from_ || offset_ > line_end_) {
    const bool on_same_line =
        offset_ < line_from_ && !contains(text_.substr(offset_, line_from_ - offset_), "\n");
    if (!on_same_line) line_end_ = std::min(text_.find('\n', offset_), text_.size());
    line_from_ = offset_;
  }
  return text_.substr(offset_, line_end_ - offset_);
}

std::string_view SourceCursor::take_label() {
  const std::string_view label = leading_label(rest());
  offset_ += label.size();
  return label.substr(0, limits::max_name_length);
}

void SourceCursor::skip_blanks() {
  for (take_while(is_blank); peek() == '/' && peek(1) == '*'; take_while(is_blank)) {
    const std::size_t end = text_.find("*/", offset_ + 2);
    if (end == std::string_view::npos) fail("a comment has no closing */");
    offset_ = end + 2;
  }
}

void SourceCursor::skip_space() {
  skip_blanks();
  const std::size_t start = offset_;
  while (peek() == '\n' || (offset_ == start ? starts_comment : starts_any_comment)(rest())) {
    offset_ += rest_of_line().size();
    if (!skip("\n") || (source_ == Source::routine && starts_label(peek()))) return seek(start);
    skip_blanks();
  }
}

bool SourceCursor::is_continued() const {
  if (!ends_commands()) return false;
  SourceCursor ahead = *this;
  ahead.skip_space();
  const std::string_view next = ahead.rest();
  return ahead.offset_ > offset_ && (next.starts_with('_') || next.starts_with(',') ||
                                     next.starts_with("&&") || next.starts_with("||"));
}

void SourceCursor::skip_unparsed(std::string_view stops) {
  for (int open = 0; !at_end() && peek() != '\n'; ++offset_) {
    const char c = peek();
    if (open == 0 && (is_blank(c) || c == ')' || c == '}' || contains(stops, {&c, 1}))) return;
    if (c == '"') {
      const std::size_t end = rest_of_line().find('"', 1);
      if (end == std::string_view::npos) fail("a string has no closing quote");
      offset_ += end;
    }
    if (c == '(' || c == '{') ++open;
    if (c == ')' || c == '}') --open;
  }
}

bool SourceCursor::skip_spaced(std::string_view token) {
  const std::size_t start = offset_;
  skip_blanks();
  if (parentheses > 0 || (token == "," && is_continued())) skip_space();
  if (skip(token)) return true;
  offset_ = start;
  return false;
}

bool SourceCursor::skip_padded(std::string_view token) {
  if (!skip_spaced(token)) return false;
  skip_space();
  return true;
}

void SourceCursor::expected(const std::string& what) const {
  if (peek() == '\r') fail("a carriage return alone does not end a line");
  const std::string_view next = rest_of_line();
  fail("expected " + what + (next.empty() ? " at the end" : " before `" + excerpt(next) + "`"));
}

void SourceCursor::fail(std::string_view cause) const {
  const std::size_t next = offset_ + leading(rest(), is_blank).size();
  if (const auto typography = typography_error(text_.substr(next))) {
    throw Error{Errc::syntax, *typography, next};
  }
  // Detect a string that was closed with a typographic quote.
  const bool unclosed = peek() == '"' && rest_of_line().find('"', 1) == std::string_view::npos;
  if (const std::size_t quote = unclosed ? rest_of_line().find("”") : nowhere; quote != nowhere) {
    throw Error{Errc::syntax, typography_error("”").value_or(""), offset_ + quote};
  }
  throw Error{Errc::syntax, cause, offset_};
}

std::string unsupported_message(std::string_view feature, std::string_view code) {
  const std::string prefix = code.empty() ? "" : "cannot run `" + excerpt(code) + "`: ";
  return prefix + "CaretDB does not support " + std::string{feature};
}

Expression SourceCursor::unsupported(std::string_view feature, std::size_t start,
                                     std::string_view code) const {
  const std::string message = unsupported_message(feature, code);
  if (source_ == Source::entry) throw Error{Errc::unimplemented, message, start};
  return {
      .form = Form::unsupported, .offset = mark() == nowhere ? nowhere : start, .value = message};
}

Symbol& SourceCursor::symbol(std::string_view name) const {
  if (procedure == nullptr || name.starts_with('%') || std::ranges::count(public_names, name) > 0) {
    return intern(symbols_, name);
  }
  Symbol& own = intern(procedure->privates, name);
  own.is_private = true;
  return own;
}

SourceCursor::NestingGuard::NestingGuard(SourceCursor& cursor, int* counter)
    : depth_{cursor.depth_}, counter_{counter} {
  if (depth_ == max_nesting) {
    cursor.fail("nested more than " + std::to_string(max_nesting) + " levels deep");
  }
  check_stack(std::size_t{64} << 10U);
  ++depth_;
  if (counter_ != nullptr) ++*counter_;
}

SourceCursor::NestingGuard::~NestingGuard() {
  --depth_;
  if (counter_ != nullptr) --*counter_;
}

}  // namespace caret::m
