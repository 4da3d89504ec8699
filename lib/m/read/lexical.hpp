// Lexical tests on M text that need no parser.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "base/ascii.hpp"

namespace caret::m {

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_alphanumeric(char c) { return is_letter(c) || is_digit(c); }
constexpr bool starts_name(char c) { return is_letter(c) || c == '%'; }
constexpr bool starts_label(char c) { return starts_name(c) || is_digit(c); }

/// Returns the name or label at the start of `text`, or an empty view.
constexpr std::string_view leading_label(std::string_view text) {
  if (text.empty() || !starts_name(text.front())) return leading(text, is_digit);
  return text.substr(0, 1 + leading(text.substr(1), is_alphanumeric).size());
}

/// Removes the first line and its line feed from `text`, and returns the line.
constexpr std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

/// Whether a comment that runs to the end of the line starts here.
constexpr bool starts_comment(std::string_view text) {
  return text.starts_with(';') || text.starts_with("//");
}

/// Also accepts `#;` and `##;`. Use it only where a command could start: in a WRITE, `#;` is a form
/// feed followed by a comment.
constexpr bool starts_any_comment(std::string_view text) {
  return starts_comment(text) || text.starts_with("#;") || text.starts_with("##;");
}

/// Whether `word` equals one of the space-separated `spellings`, ignoring case.
[[nodiscard]] bool is_one_of(std::string_view word, std::string_view spellings);

/// Tracks the nesting of braces across lines, ignoring those in strings and comments.
struct BraceTracker {
  int depth = 0;
  bool in_comment = false;

  /// Scans a line. Stops at an unmatched closing brace and returns its offset, or else npos.
  std::size_t scan(std::string_view line);
  [[nodiscard]] bool closed() const { return depth == 0 && !in_comment; }
};

/// Whether `text` is a global reference whose subscripts are all simple literals, like most results
/// of $QUERY.
[[nodiscard]] bool is_plain_global(std::string_view text);

/// Returns the keyword in a method's header that changes the meaning of its body, if there is one.
[[nodiscard]] std::optional<std::string_view> unsupported_method_keyword(std::string_view header);

}  // namespace caret::m
