// $MATCH and $LOCATE. Caché's regular expressions are those of ICU. These are run by RE2, which
// takes linear time and has nearly the same syntax.
#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <caret/pieces.hpp>
#include <map>
#include <memory>

#include "base/ascii.hpp"
#include "base/utf8.hpp"
#include "m/functions/function.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

// The members of ICU's classes. Those of RE2 have only ASCII members, and its [:punct:] has
// symbols.
constexpr auto unicode_classes = std::to_array<std::pair<std::string_view, std::string_view>>({
    {R"(\d)", R"(\p{Nd})"},
    {R"(\s)", R"(\t\n\f\r\pZ)"},
    {R"(\w)", R"(\pL\pM\p{Nd}\p{Pc})"},
    {"[:alnum:]", R"(\pL\p{Nd})"},
    {"[:alpha:]", R"(\pL)"},
    {"[:digit:]", R"(\p{Nd})"},
    {"[:lower:]", R"(\p{Ll})"},
    {"[:punct:]", R"(\pP)"},
    {"[:space:]", R"(\t-\r\x85\pZ)"},
    {"[:upper:]", R"(\p{Lu})"},
});

[[noreturn]] void throw_unsupported_regex(std::string_view part) {
  throw Error{Errc::unimplemented,
              "`" + excerpt(part) + "` is not supported in a regular expression"};
}

// Returns the escape, the class name such as [:alpha:], or else the byte at the start of `pattern`.
std::string_view regex_token(std::string_view pattern) {
  const auto through = [&](std::string_view end) {
    return pattern.substr(0, std::min(pattern.find(end, 2), pattern.size()) + end.size());
  };
  if (pattern.starts_with(R"(\Q)")) return through(R"(\E)");
  if (pattern.starts_with(R"(\p{)") || pattern.starts_with(R"(\P{)")) return through("}");
  if (pattern.starts_with(R"(\u)")) return pattern.substr(0, 6);
  if (pattern.starts_with("[:")) {
    const auto in_name = [](char c) { return is_letter(c) || c == '^'; };
    const std::size_t end = 2 + leading(pattern.substr(2), in_name).size();
    if (pattern.substr(end).starts_with(":]")) return pattern.substr(0, end + 2);
  }
  return pattern.substr(0, pattern.starts_with('\\') ? 2 : 1);
}

// Unicode's classes are slow to compile, so they are used only for a subject that is `wide`.
std::string token_for_re2(std::string_view token, bool in_class, bool wide) {
  const auto as_class = [&](std::string_view members) {
    return in_class ? std::string{members} : '[' + std::string{members} + ']';
  };
  for (const auto& [name, members] : unicode_classes) {
    if (!wide && name != "[:punct:]") continue;
    if (token == name) return as_class(members);
    if (token.starts_with("[:^") && token.substr(3) == name.substr(2)) {
      if (members.rfind('\\') != 0) throw_unsupported_regex(token);
      return as_class(R"(\P)" + std::string{members.substr(2)});
    }
    if (name.size() == 2 && token == to_upper(name) && !in_class)
      return "[^" + std::string{members} + ']';
  }
  if (token.starts_with("[:")) return as_class(token);
  if (token.starts_with(R"(\u)")) return R"(\x{)" + std::string{token.substr(2)} + '}';
  std::string text{token};
  // ICU ignores case in the name of a category, as in \p{LU}.
  if (text.size() == 6 && equals_ignoring_case(token.substr(0, 3), R"(\p{)") &&
      is_letter(text[4])) {
    text[3] = to_upper(text[3]);
    text[4] = static_cast<char>(to_case(static_cast<char32_t>(text[4]), false));
  }
  return text;
}

// Rewrites what RE2 spells differently, and refuses what it would take to mean something else: back
// references and operations on sets.
std::string pattern_for_re2(std::string_view pattern, bool wide) {
  std::string result;
  std::size_t members = nowhere;  // In a class, where its members start in `result`.
  while (!pattern.empty()) {
    const std::string_view token = regex_token(pattern);
    const bool in_class = members != nowhere;
    const bool refers_back =
        token.size() == 2 && token[0] == '\\' && contains("123456789", token.substr(1));
    const bool combines = token == "[" || pattern.starts_with("&&") ||
                          (pattern.starts_with("--") && !pattern.starts_with("--]"));
    if (refers_back || (in_class && combines)) throw_unsupported_regex(pattern.substr(0, 2));
    if (token == "[") members = result.size() + (pattern.starts_with("[^") ? 2 : 1);
    if (token == "]" && result.size() > members) members = nowhere;
    result += token_for_re2(token, in_class, wide);
    pattern.remove_prefix(token.size());
  }
  return result;
}

// Whether ICU accepts what RE2 has rejected.
bool is_valid_in_icu(const RE2& regex) {
  const std::string_view part = regex.error_arg();
  switch (regex.error_code()) {
    case RE2::ErrorBadEscape:
      return !part.starts_with(R"(\x)");
    case RE2::ErrorBadCharRange:  // Also a class or property that RE2 does not know.
      return part.starts_with("[:") || (part.ends_with('}') && part.size() > 4);
    case RE2::ErrorRepeatOp:  // Possessive.
      return part.ends_with('+');
    case RE2::ErrorRepeatSize: {  // Above 1,000, or in descending order.
      const std::string_view most = leading(piece(part, ",", 2), is_digit);
      return most.empty() || Number::parse(piece(part, "{", 2)) <= Number::parse(most);
    }
    case RE2::ErrorBadPerlOp:  // Lookaround, an atomic group, a comment or a flag.
    case RE2::ErrorBadNamedCapture:
      return part.find_first_of("=!<>#wx") != std::string_view::npos;
    default:
      return regex.error_code() == RE2::ErrorPatternTooLarge;
  }
}

// RE2 never matches invalid UTF-8, so such a byte becomes the character with the same $ASCII.
Value as_valid_utf8(const Value& value) {
  if (is_utf8(value.text())) return value;
  std::string text;
  for (const char32_t code : decode(value.text()))
    append_utf8(text, static_cast<char32_t>(ascii_of(code)));
  return text;
}

// The reference is valid until the next call.
const RE2& compiled_regex(const Value& pattern, std::string_view subject) {
  constexpr std::size_t max_cached = 32;
  thread_local std::array<std::map<std::string, std::unique_ptr<RE2>, std::less<>>, 2> caches;
  const bool wide = !is_ascii(subject);
  auto& cache = caches[wide ? 1 : 0];
  if (const auto found = cache.find(pattern.text()); found != cache.end()) return *found->second;
  auto regex =
      std::make_unique<RE2>(pattern_for_re2(as_valid_utf8(pattern).text(), wide), RE2::Quiet);
  if (!regex->ok()) {
    if (is_valid_in_icu(*regex))
      throw_unsupported_regex(regex->error_arg().empty() ? pattern.text() : regex->error_arg());
    throw Error{Errc::regular_expression, excerpt(regex->error())};
  }
  if (cache.size() == max_cached) cache.clear();
  return *cache.emplace(pattern.text(), std::move(regex)).first->second;
}

Value regex_match(const Arguments& args) {
  const Value subject = as_valid_utf8(args[0]);
  return RE2::FullMatch(subject.text(), compiled_regex(args[1], subject.text()));
}

// $LOCATE(text,pattern,start,variable for the end,variable for the match).
Value regex_locate(Machine& machine, const Expression& call) {
  const Arguments args{machine, call, 0, 3};
  const Value subject = as_valid_utf8(args[0]);
  const std::string_view text = subject.text();
  const RE2& regex = compiled_regex(args[1], text);
  const int skipped = std::max(args.integer(2), 1) - 1;
  const std::string_view before = extract(text, {1, skipped}, Unit::character);
  const auto count = [](std::string_view part) {
    return static_cast<std::int64_t>(length(part, Unit::character));
  };
  if (count(before) < skipped) {
    throw Error{Errc::regular_expression, "the start of $LOCATE is past the end of the string"};
  }
  re2::StringPiece match;
  if ((skipped > 0 && before.size() == text.size()) ||
      !regex.Match(text, before.size(), text.size(), RE2::UNANCHORED, &match, 1)) {
    return 0;
  }
  const std::int64_t first = count({text.data(), match.data()}) + 1;
  const std::int64_t end = first + count({match.data(), match.size()});
  const auto store = [&](std::size_t i, const Value& value) {
    if (i < call.operands.size() && call.operands[i].present())
      machine.set(machine.resolve(call.operands[i]), value);
  };
  store(3, end);
  store(4, extract(args.text(0), {first, end - 1}, Unit::character));
  return first;
}

constexpr auto regex_table = std::to_array<Function>({
    {"LOCATE", "EEott", regex_locate},
    {"MATCH", "EE", pure<regex_match>},
});

}  // namespace

std::span<const Function> regex_functions() { return regex_table; }

}  // namespace caret::m
