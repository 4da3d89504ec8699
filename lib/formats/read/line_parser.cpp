#include "formats/read/line_parser.hpp"

#include <charconv>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "values/list_items.hpp"

namespace caret::formats {
namespace {

// The size of ^name or ^|"environment"|name at the start of `text`.
std::size_t variable_size(std::string_view text) {
  std::size_t size = text.starts_with('^') ? 1 : 0;
  if (text.starts_with("^|") || text.starts_with("^[")) {
    const char close = text[1] == '|' ? '|' : ']';
    bool quoted = false;
    for (size = 2; size < text.size() && (quoted || text[size] != close); ++size) {
      if (text[size] == '"') quoted = !quoted;
    }
    size = std::min(size + 1, text.size());
  }
  return size + leading(text.substr(size), is_name_part).size();
}

void append_bytes(std::u16string& out, std::string_view bytes) {
  for (const char c : bytes) out += static_cast<unsigned char>(c);
}

}  // namespace

void require_global(const Ref& ref) {
  if (ref.kind() == Kind::global) return;
  std::string what = "a naked reference";
  if (ref.kind() == Kind::local) what = "a local variable";
  if (ref.kind() == Kind::private_global) what = "a process-private global";
  throw Error{Errc::format,
              excerpt(ref.str()) + " is " + what +
                  ", which a database does not hold; make it a ^global or remove it",
              0};
}

Ref parse_global(std::string_view text) {
  Scanner scanner{text, Charset::utf8, BareNumbers::verbatim};
  Ref ref;
  scanner.reference(ref);
  if (!scanner.rest().empty()) throw Error{Errc::format, excerpt(text) + " is not a global name"};
  require_global(ref);
  return ref;
}

std::string_view after_blanks(std::string_view text) {
  while ((text = trim_front(text)).starts_with("\xC2\xA0")) text.remove_prefix(2);
  return text;
}

void LineParser::reference(Ref& ref, PrefixCache* cache) {
  skip_blanks();
  const Scanner start = scanner_;
  try {
    if (!plain_) {
      variable(ref);
    } else if (cache != nullptr) {
      cache->read(scanner_, ref);
    } else {
      scanner_.reference(ref);
    }
  } catch (const Error& error) {
    // Scanner rejects spaces between subscripts, but users type them. Retry with the lenient
    // parser.
    const bool failed_at_space = error.offset() == line_.find(' ', error.offset().value_or(0));
    if (!plain_ || !failed_at_space) throw;
    scanner_ = start;
    variable(ref);
  }
  require_global(ref);
}

void LineParser::variable(Ref& ref) {
  const std::size_t size = variable_size(rest());
  // A naked or malformed reference: Scanner handles both.
  if (size <= 1) return scanner_.reference(ref);
  Scanner name{line_.substr(0, scanner_.offset() + size), Charset::m};
  name.advance(scanner_.offset());
  name.reference(ref);
  scanner_.advance(name.offset() - scanner_.offset());
  if (scanner_.skip('(')) subscripts(ref);
}

void LineParser::subscripts(Ref& ref) {
  std::string buffer;
  do {
    ref.append(expression(buffer));
  } while (scanner_.skip(','));
  expect(')');
}

std::string_view LineParser::value(std::string& buffer) {
  skip_blanks();
  if (plain_) return scanner_.literal(buffer);
  const std::string_view text = trim(rest());
  const bool bit_string = text.ends_with(")*/") && contains(text, "/*$bit(");
  if (!bit_string && !equals_ignoring_case(text.substr(0, 5), "$zwc(")) return expression(buffer);
  ListItem bits = string_item(0);
  if (!std::holds_alternative<std::string>(bits)) fail("a bit string cannot hold wide characters");
  buffer = std::get<std::string>(std::move(bits));
  return buffer;
}

std::string_view LineParser::expression(std::string& buffer) {
  buffer.clear();
  do {
    piece(buffer);
    skip_blanks();
  } while (scanner_.skip('_'));
  return buffer;
}

void LineParser::piece(std::string& out) {
  skip_blanks();
  if (rest().starts_with('"') && scanner_.piece(out)) return;
  if (skip("$c(") || skip("$char(")) return characters(out);
  if (skip("$double(")) {
    out += double_text();
  } else if (at_number()) {
    std::string buffer;
    out += scanner_.literal(buffer);
  } else if (!binary_piece(out, 0)) {
    fail("expected a string, a number, $C(), $ZCH(), $lb() or $zwc()");
  }
}

template <class Take>
void LineParser::codes(std::size_t limit, Take take) {
  do {
    take(static_cast<char32_t>(integer(limit)));
  } while (scanner_.skip(','));
  expect(')');
}

void LineParser::characters(std::string& out) {
  const std::size_t start = line_.rfind('$', scanner_.offset() - 1);
  codes(max_code_point, [&](char32_t code) {
    if (is_surrogate(code)) {  // IRIS writes a character above U+FFFF as two UTF-16 units.
      const auto low = static_cast<char32_t>(scanner_.skip(',') ? integer(max_code_point) : 0);
      const std::optional<char32_t> joined = join_surrogates(code, low);
      if (!joined) fail("$C(" + std::to_string(code) + ") is half of a surrogate pair");
      code = *joined;
    }
    charset_.append(out, code, start);
  });
}

// Reads a $ZCH(), $zwc() or $lb(), whose bytes do not depend on the character set. Returns false if
// none comes next.
bool LineParser::binary_piece(std::string& out, int depth) {
  if (skip("$zch(") || skip("$zchar(")) {
    charset_.note_zchar();
    codes(0xFF, [&](char32_t code) { out += static_cast<char>(code); });
  } else if (skip("$zwc(") || skip("$zwchar(")) {
    codes(0xFFFF, [&](char32_t code) { values::append_little_endian(out, code, 2); });
  } else if (skip("$lb(") || skip("$listbuild(")) {
    list(out, depth + 1);
  } else {
    return false;
  }
  return true;
}

void LineParser::list(std::string& out, int depth) {
  if (depth > values::max_list_depth) {
    fail("lists are nested more than " + std::to_string(values::max_list_depth) + " deep");
  }
  do {
    skip_blanks();
    values::append_item(out, item(depth));
    skip_blanks();
  } while (scanner_.skip(','));
  expect(')');
}

ListItem LineParser::item(int depth) {
  if (rest().starts_with(',') || rest().starts_with(')')) return {};
  if (skip("$double(")) {
    const std::string_view text = double_text();
    double number = 0;
    const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (failure != std::errc{} || end != text.data() + text.size()) {
      fail(excerpt(text) + " is not a $double");
    }
    return number;
  }
  if (!at_number()) return string_item(depth);
  std::string buffer;
  const std::string_view text = scanner_.literal(buffer);
  const std::optional<Number> number = Number::canonical(text);
  if (!number)
    fail(excerpt(text) + " is not a canonical number; in a list, make it one or quote it");
  return *number;
}

ListItem LineParser::string_item(int depth) {
  std::u16string wide;
  do {
    string_item_piece(wide, depth);
    skip_blanks();
  } while (scanner_.skip('_'));
  if (values::is_wide(wide)) return wide;
  std::string narrow(wide.size(), '\0');
  std::ranges::transform(wide, narrow.begin(), [](char16_t c) { return static_cast<char>(c); });
  return narrow;
}

void LineParser::string_item_piece(std::u16string& out, int depth) {
  skip_blanks();
  if (skip("$c(") || skip("$char(")) {
    return codes(max_code_point, [&](char32_t code) { append_utf16(out, code); });
  }
  std::string bytes;
  if (binary_piece(bytes, depth)) return append_bytes(out, bytes);
  if (!rest().starts_with('"') || !scanner_.piece(bytes)) {
    fail("expected a string, a number, $C() or $lb()");
  }
  if (charset_.eight_bit()) return append_bytes(out, bytes);
  std::string_view text = bytes;
  while (!text.empty()) {
    const std::optional<char32_t> code = take_utf8(text);
    if (!code) return append_bytes(out, text);
    append_utf16(out, *code);
  }
}

// Reads the rest of a call after "$double(". The argument is like 1.5, 1E300, "INF" or "NAN".
std::string_view LineParser::double_text() {
  const bool quoted = scanner_.skip('"');
  const std::string_view text = leading(rest(), [&](char c) {
    return is_digit(c) || contains("+-.Ee", {&c, 1}) || (quoted && is_letter(c));
  });
  if (text.empty()) fail("expected a number");
  scanner_.advance(text.size());
  if (quoted) expect('"');
  expect(')');
  return text;
}

std::size_t LineParser::integer(std::size_t limit) {
  skip_blanks();
  const std::string_view digits = leading(rest(), is_digit);
  if (digits.empty()) fail("expected a whole number");
  std::size_t number = 0;
  const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (result.ec != std::errc{} || number > limit) {
    fail(excerpt(digits) + " is above the limit of " + std::to_string(limit));
  }
  scanner_.advance(digits.size());
  return number;
}

bool LineParser::skip(std::string_view text) {
  if (!equals_ignoring_case(rest().substr(0, text.size()), text)) return false;
  scanner_.advance(text.size());
  return true;
}

void LineParser::skip_to(std::string_view rest) {
  scanner_.advance(static_cast<std::size_t>(rest.data() - scanner_.rest().data()));
}

void LineParser::expect(char c) {
  skip_blanks();
  if (!scanner_.skip(c)) fail(std::string{"expected "} + c);
}

void LineParser::expect_end() {
  skip_blanks();
  if (rest().empty() || rest().starts_with(';') || rest().starts_with("//") || rest() == "\x1A")
    return;
  fail("unexpected text at the end of the line: " + excerpt(rest()));
}

bool LineParser::at_number() const {
  const char c = rest().empty() ? '\0' : rest().front();
  return is_digit(c) || c == '-' || c == '.' || c == '+';
}

void LineParser::skip_blanks_slow() {
  for (std::string_view text = rest(); !text.empty(); text = rest()) {
    if (is_space(text.front())) {
      scanner_.advance(1);
    } else if (text.starts_with("\xC2\xA0")) {
      scanner_.advance(2);
    } else if (text.starts_with("/*")) {
      const std::size_t end = text.find("*/", 2);
      if (end == std::string_view::npos) fail("unclosed comment");
      scanner_.advance(end + 2);
    } else {
      return;
    }
  }
}

void LineParser::fail(std::string_view cause) const {
  throw Error{Errc::format, cause, scanner_.offset()};
}

}  // namespace caret::formats
