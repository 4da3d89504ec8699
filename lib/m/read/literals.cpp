// Numbers, strings and patterns.
#include <algorithm>
#include <charconv>

#include "base/utf8.hpp"
#include "m/data/strings.hpp"
#include "m/read/expressions.hpp"
#include "values/list_items.hpp"

namespace caret::m {
namespace {

std::optional<std::size_t> read_count(SourceCursor& in) {
  const std::string_view digits = in.take_while(is_digit);
  if (digits.empty()) return std::nullopt;
  std::uint32_t count = UINT32_MAX;  // from_chars() leaves this unchanged on overflow.
  std::from_chars(digits.data(), digits.data() + digits.size(), count);
  return count;
}

MatchPattern read_atoms(SourceCursor& in);

PatternAtom read_pattern_atom(SourceCursor& in) {
  PatternAtom atom;
  atom.min_count = read_count(in).value_or(0);
  atom.max_count = in.skip(".") ? read_count(in).value_or(SIZE_MAX) : atom.min_count;
  if (atom.max_count < atom.min_count)
    in.fail("a pattern's maximum count is less than its minimum");
  if (in.peek() == '"') {
    atom.literal = decode(read_string(in));
  } else if (in.skip("(")) {
    do {
      atom.alternatives.push_back(read_atoms(in));
    } while (in.skip_padded(","));
    in.expect(")");
  } else {
    const std::size_t start = in.offset();
    atom.classes = to_upper(in.take_while(is_letter));
    if (atom.classes.empty()) in.expected("a pattern code or a string");
    const std::size_t other = atom.classes.find_first_not_of("ACELNPU");
    if (other != std::string::npos) {
      throw Error{Errc::unimplemented,
                  "only the pattern codes A, C, E, L, N, P and U are supported", start + other};
    }
  }
  return atom;
}

MatchPattern read_atoms(SourceCursor& in) {
  const SourceCursor::NestingGuard nesting{in};
  const auto starts_atom = [&] { return is_digit(in.peek()) || in.peek() == '.'; };
  if (!starts_atom()) in.expected("a pattern");
  MatchPattern pattern;
  while (starts_atom()) pattern.push_back(read_pattern_atom(in));
  return pattern;
}

// Reads `1,2,3)` and passes each number to `add_code`. Returns false if the text has another form
// or a number exceeds `limit`.
template <class Callback>
bool read_codes(SourceCursor& in, std::size_t limit, Callback add_code) {
  do {
    const std::optional<std::size_t> code = read_count(in);
    if (!code || *code > limit) return false;
    add_code(static_cast<char32_t>(*code));
  } while (in.skip(","));
  return in.skip(")");
}

// Reads a concatenation of strings and of $C() and $ZWC() with literal arguments, and returns it as
// Caché's 16-bit characters.
std::optional<std::u16string> read_utf16_literal(SourceCursor& in) {
  std::u16string units;
  const auto add_character = [&](char32_t code) { append_utf16(units, code); };
  const auto add_bytes = [&](char32_t code) {
    units += {static_cast<char16_t>(code & 0xFFU), static_cast<char16_t>(code >> 8U)};
  };
  do {
    if (in.peek() == '"') {
      const std::string text = read_string(in);
      if (!is_utf8(text)) return std::nullopt;
      std::ranges::for_each(decode(text), add_character);
    } else if (in.skip("$c(")) {
      if (!read_codes(in, max_code_point, add_character)) return std::nullopt;
    } else if (!in.skip("$zwc(") || !read_codes(in, 0xFFFF, add_bytes)) {
      return std::nullopt;
    }
  } while (in.skip("_"));
  return units;
}

// Reads the rest of a "$double(" literal. Its value may be outside the range of a Number.
std::optional<ListItem> read_double(SourceCursor& in) {
  const bool quoted = in.skip("\"");
  const std::string_view text = in.take_while([&](char c) {
    return is_digit(c) || contains("+-.Ee", {&c, 1}) || (quoted && is_letter(c));
  });
  double real = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), real);
  if (failure != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return in.skip(quoted ? "\")" : ")") ? std::optional<ListItem>{real} : std::nullopt;
}

}  // namespace

Expression read_number(SourceCursor& in) {
  try {
    std::size_t used = 0;
    const Number number = Number::parse(in.rest(), &used);
    in.seek(in.offset() + used);
    return constant(number);
  } catch (const Error& error) {
    throw Error{error.code(), error.detail(), in.offset()};
  }
}

std::string read_string(SourceCursor& in) {
  const std::size_t start = in.offset();
  // In an entry or a routine, a line feed ends the line. In text built at run time, a string may
  // contain one.
  const bool has_lines = in.source() == Source::entry || in.source() == Source::routine;
  std::string text;
  in.take();
  while (true) {
    text += in.take_while([&](char c) { return c != '"' && (c != '\n' || !has_lines); });
    if (!in.skip("\"")) break;
    if (!in.skip("\"")) return text;
    text += '"';
  }
  in.seek(start);
  in.fail("a string has no closing quote");
}

Expression read_pattern(SourceCursor& in) {
  const std::size_t mark = in.mark();
  if (in.skip("@")) return make(Form::indirect, mark, list_of(read_atom(in)));
  return {.form = Form::pattern, .pattern = std::make_shared<const MatchPattern>(read_atoms(in))};
}

std::optional<Expression> read_list_literal(SourceCursor& in) {
  const std::size_t start = in.offset();
  std::optional<ListItem> item;
  if (in.skip("$double(")) {
    item = read_double(in);
  } else if (in.peek() == '-') {
    // Parse the sign with the digits: the most negative significand has no positive counterpart, so
    // negating afterwards would lose a digit.
    const std::string_view text =
        in.take_while([](char c) { return is_digit(c) || c == '-' || c == '.'; });
    if (const std::optional<Number> number = Number::canonical(text)) item = *number;
  } else if (std::optional<std::u16string> units = read_utf16_literal(in)) {
    item = std::move(*units);
  }
  in.skip_blanks();
  if (item && (in.peek() == ',' || in.peek() == ')')) {
    return Expression{.form = Form::item, .value = make_list({*item})};
  }
  in.seek(start);
  return std::nullopt;
}

std::optional<Expression> read_bits_literal(SourceCursor& in) {
  if (in.peek() != '$' || !equals_ignoring_case(in.rest().substr(0, 5), "$zwc("))
    return std::nullopt;
  const std::size_t start = in.offset();
  const std::optional<std::u16string> units = read_utf16_literal(in);
  if (units && !values::is_wide(*units)) return constant(std::string{units->begin(), units->end()});
  in.seek(start);
  return std::nullopt;
}

}  // namespace caret::m
