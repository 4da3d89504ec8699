#include "select/pattern.hpp"

#include <fmt/core.h>
#include <fnmatch.h>

#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <caret/text.hpp>

#include "base/ascii.hpp"

namespace caret::cli {
namespace {

bool has_wildcard(std::string_view name) {
  return name.find_first_of("*?") != std::string_view::npos;
}

bool fits_wildcard(const std::string& wildcard, std::string_view name) {
  return fnmatch(wildcard.c_str(), std::string{name}.c_str(), 0) == 0;
}

class PatternParser {
 public:
  explicit PatternParser(std::string_view text) : scanner_{text} {}

  std::vector<Pattern> patterns() {
    std::vector<Pattern> all{pattern()};
    while (skip(',')) all.push_back(pattern());
    if (!scanner_.rest().empty()) fail("unexpected text");
    return all;
  }

 private:
  Pattern pattern() {
    Pattern result;
    skip('^');
    if (scanner_.rest().starts_with("||")) fail("a process-private global is not in a database");
    if (skip('|')) {
      result.name_space = name_space('|');
    } else if (skip('[')) {
      result.name_space = name_space(']');
    }
    result.name = name();
    if (skip(':')) {
      if (has_wildcard(result.name)) fail("a range cannot start with a wildcard");
      skip('^');
      const std::string last = name();
      result.last_name = last.empty() ? "*" : last;
    } else if (result.name.empty()) {
      fail("expected a global's name");
    }
    if (skip('(')) result.levels = levels();
    return result;
  }

  std::string name_space(char closer) {
    std::string text;
    if (!scanner_.piece(text)) fail("expected a namespace in quotes");
    if (!skip(closer)) fail(fmt::format("expected {}", closer));
    return to_upper(text);
  }

  std::string name() {
    constexpr std::string_view characters =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789%.*?";
    const std::string_view rest = scanner_.rest();
    const std::string_view text = rest.substr(0, rest.find_first_not_of(characters));
    scanner_.advance(text.size());
    return text.empty() || has_wildcard(text) ? std::string{text} : global(text).variable();
  }

  std::vector<Span> levels() {
    std::vector<Span> spans;
    for (;;) {
      if (spans.size() == limits::max_subscripts) fail("more than 255 subscripts");
      const bool star = skip('*');
      // As in GT.M's ZWRITE, a last * stands for any number of subscripts, even none.
      if (star && skip(')')) return spans;
      spans.push_back(star ? Span{} : span());
      if (skip(')')) return spans;
      if (!skip(',')) fail("expected , or )");
    }
  }

  Span span() {
    Span result{subscript()};
    result.high = skip(':') ? subscript() : result.low;
    return result;
  }

  std::optional<Subscript> subscript() {
    skip_spaces();
    const std::string_view rest = scanner_.rest();
    if (rest.empty() || rest.find_first_of(",:)") == 0) return std::nullopt;
    if (rest.find_first_of("\"$+-.0123456789") != 0) {
      fail("a string needs double quotes, and the pattern single quotes to keep them in a shell");
    }
    std::string buffer;
    return Subscript{scanner_.literal(buffer)};
  }

  void skip_spaces() {
    while (scanner_.rest().starts_with(' ')) scanner_.advance(1);
  }

  bool skip(char c) {
    skip_spaces();
    return scanner_.skip(c);
  }

  [[noreturn]] void fail(std::string_view cause) const {
    throw Error{Errc::syntax, cause, scanner_.offset()};
  }

  Scanner scanner_;
};

}  // namespace

bool Pattern::names_one_global() const { return !last_name && !has_wildcard(name); }

bool Pattern::fits(std::string_view global) const {
  if (!last_name) return fits_wildcard(name, global);
  return name <= global && (global <= *last_name || fits_wildcard(*last_name, global));
}

std::vector<Pattern> parse_patterns(std::string_view text) {
  try {
    return PatternParser{text}.patterns();
  } catch (const Error& error) {
    const std::string place = error.offset() ? fmt::format(", column {}", *error.offset() + 1) : "";
    throw Error{error.code(), fmt::format("pattern {}{}: {}", excerpt(text), place, error.detail()),
                error.offset()};
  }
}

}  // namespace caret::cli
