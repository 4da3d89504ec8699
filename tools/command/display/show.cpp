#include "command/display/show.hpp"

#include <caret/list.hpp>
#include <caret/text.hpp>

namespace caret::cli {
namespace {

void write_highlighted(Output& out, std::string_view text, Style style, const Matcher* matcher) {
  // Each search may read the whole text, so limiting the highlights keeps the time linear.
  constexpr int max_highlights = 32;
  std::size_t done = 0;
  for (int highlights = 0; matcher != nullptr && highlights < max_highlights; ++highlights) {
    const auto match = matcher->find_in(text, done);
    if (!match || match->empty()) break;
    const auto start = static_cast<std::size_t>(match->data() - text.data());
    out << in_style(style, printable(text.substr(done, start - done)))
        << in_style(Style::match, printable(*match));
    done = start + match->size();
  }
  out << in_style(style, printable(text.substr(done)));
}

/// Writes the token that `text` starts with, and returns its size.
std::size_t write_token(Output& out, std::string_view text, const Matcher* matcher) {
  const auto up_to = [&](std::size_t end) { return text.substr(0, end); };
  std::string_view token = up_to(1);
  if (token == "\"") {
    const std::string_view inside = up_to(text.find('"', 1)).substr(1);
    token = up_to(inside.size() + 2);
    out << in_style(Style::string, "\"");
    write_highlighted(out, inside, Style::string, matcher);
    out << in_style(Style::string, token.substr(inside.size() + 1));
  } else if (token == "^") {
    token = up_to(text.find_first_of("(="));
    out << in_style(Style::name, printable(token));
  } else if (token.find_first_of("-.0123456789") == 0) {
    token = up_to(text.find_first_not_of("-.0123456789"));
    write_highlighted(out, token, Style::number, matcher);
  } else {
    token = up_to(text.find_first_of("\"-.0123456789"));
    out.data(token);
  }
  return token.size();
}

}  // namespace

void append_value(std::string& line, std::string_view value, bool lists) {
  if (const auto list = lists ? readable_literal(value) : std::nullopt) {
    line += *list;
  } else {
    append_quoted(line, value);
  }
}

void write_zwr(Output& out, std::string_view text, const Matcher* matcher) {
  if (!out.colour()) {
    out.data(text);
    return;
  }
  while (!text.empty()) text.remove_prefix(write_token(out, text, matcher));
}

}  // namespace caret::cli
