#include "names/parser.hpp"

#include "base/decimal.hpp"
#include "base/utf8.hpp"
#include "names/ref_access.hpp"

namespace caret {
namespace detail {

Error in_text(Errc code, std::string_view text, const Error& error) {
  const std::size_t offset = error.offset().value_or(0);
  std::string message = text.empty() ? "empty text" : excerpt(text);
  message.append(": ").append(error.detail());
  return {code, message + " at column " + std::to_string(offset + 1), offset};
}

void Parser::fail(const char* cause, Errc code) const { throw Error{code, cause, at_}; }

void Parser::reference(Ref& ref) {
  const Head start = head();
  RefAccess::reset(ref, start.kind, start.name);
  if (start.environment) ref = ref.in(std::move(*start.environment));
  if (peek() == '(') subscripts(ref);
}

void Parser::subscripts(Ref& ref) {
  if (peek() != '(') fail("expected ( and subscripts");
  for_each_subscript([&](int /*level*/, std::string_view text) { ref.append(text); });
}

void Parser::environment(Head& head) {
  Environment environment{.brackets = text_[at_] == '['};
  ++at_;
  if (!environment.brackets && skip('|')) {
    head.kind = Kind::private_global;
    return;
  }
  std::string buffer;
  environment.name = literal(buffer);
  if (skip(',')) environment.second = literal(buffer);
  if (!skip(environment.brackets ? ']' : '|')) fail("the environment is not closed");
  if (is_private(environment)) {
    head.kind = Kind::private_global;
  } else {
    head.environment = std::make_unique<Environment>(std::move(environment));
  }
}

std::string_view Parser::general_literal(std::string& buffer) {
  if (peek() != '"' && peek() != '$') return number(buffer);
  buffer.clear();
  do {
    if (!piece(buffer)) fail("expected a quoted string, $C() or $ZCH()");
  } while (skip('_'));
  return buffer;
}

std::string_view Parser::number(std::string& buffer) {
  const std::size_t start = at_;
  const auto digits = [this] {
    const std::size_t first = at_;
    while (is_digit(peek())) ++at_;
    return at_ - first;
  };
  while (peek() == '+' || peek() == '-') ++at_;
  std::size_t count = digits();
  if (skip('.')) count += digits();
  if (count == 0) {
    at_ = start;
    fail(is_letter(peek()) || peek() == '%' ? "expected a number or a quoted string, not a variable"
                                            : "expected a number or a quoted string");
  }
  if (skip('E') || skip('e')) {
    if (!skip('+')) skip('-');
    if (digits() == 0) fail("expected an exponent's digits");
  }

  const std::string_view text = text_.substr(start, at_ - start);
  if (numbers_ == BareNumbers::verbatim || canonical_digits(text)) return text;
  if (numbers_ == BareNumbers::refused) {
    throw Error{Errc::syntax, "an unquoted number must be canonical", start};
  }
  try {
    buffer = Number::parse(text).str();
    return buffer;
  } catch (const Error& error) {
    throw Error{error.code(), error.detail(), start};
  }
}

bool Parser::piece(std::string& out) {
  if (peek() == '"') {
    quoted(out);
    return true;
  }
  if (peek() != '$') return false;
  std::size_t end = at_ + 1;
  while (is_letter(at(end))) ++end;
  const auto named = [word = text_.substr(at_, end - at_)](std::string_view name) {
    return std::is_eq(compare_ignoring_case(word, name));
  };
  const bool bytes = named("$ZCH") || named("$ZCHAR");
  if (at(end) != '(' || !(bytes || named("$C") || named("$CHAR"))) return false;
  at_ = end + 1;
  codes(out, bytes || charset_ == Charset::m);
  return true;
}

void Parser::quoted(std::string& out) {
  for (std::size_t from = at_ + 1;;) {
    const std::size_t close = text_.find('"', from);
    if (close == std::string_view::npos) fail("the quote is not closed");
    const bool doubled = at(close + 1) == '"';
    out.append(text_, from, close - from + (doubled ? 1 : 0));
    if (!doubled) {
      at_ = close + 1;
      return;
    }
    from = close + 2;
  }
}

void Parser::codes(std::string& out, bool bytes) {
  do {
    const std::size_t start = at_;
    std::uint32_t value = code();
    if (bytes) {
      if (value > 0xFF) throw Error{Errc::syntax, "a byte's code must be at most 255", start};
      out += static_cast<char>(value);
      continue;
    }
    // IRIS writes a character above U+FFFF as a UTF-16 surrogate pair.
    if (is_high_surrogate(value) && skip(',')) {
      const std::uint32_t low = code();
      if (const std::optional<char32_t> joined = join_surrogates(value, low)) value = *joined;
    }
    if (value > max_code_point || is_surrogate(value)) {
      throw Error{Errc::syntax, "not the code of a Unicode character", start};
    }
    append_utf8(out, value);
  } while (skip(','));
  if (!skip(')')) fail("expected , or ) after a character code");
}

std::uint32_t Parser::code() {
  constexpr std::uint32_t saturated = max_code_point + 1;
  if (!is_digit(peek())) fail("expected a character code");
  std::uint32_t value = 0;
  for (; is_digit(peek()); ++at_) {
    value = std::min(value * 10 + static_cast<std::uint32_t>(peek() - '0'), saturated);
  }
  return value;
}

}  // namespace detail

template <class Step>
auto Scanner::run(Step step) {
  detail::Parser parser{text_, charset_, numbers_, offset_};
  step(parser);
  offset_ = parser.offset();
}

void Scanner::reference(Ref& ref) {
  run([&](detail::Parser& parser) { parser.reference(ref); });
}

void Scanner::subscripts(Ref& ref) {
  run([&](detail::Parser& parser) { parser.subscripts(ref); });
}

std::string_view Scanner::literal(std::string& buffer) {
  std::string_view text;
  run([&](detail::Parser& parser) { text = parser.literal(buffer); });
  return text;
}

bool Scanner::piece(std::string& out) {
  bool found = false;
  run([&](detail::Parser& parser) { found = parser.piece(out); });
  return found;
}

bool Scanner::skip(char c) noexcept {
  const bool found = rest().starts_with(c);
  offset_ += found ? 1 : 0;
  return found;
}

}  // namespace caret
