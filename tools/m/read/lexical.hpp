// What can be told about M text without parsing it.
#pragma once

#include <cstddef>
#include <string_view>

#include "base/ascii.hpp"

namespace caret::m {

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_alphanumeric(char c) { return is_letter(c) || is_digit(c); }
constexpr bool starts_name(char c) { return is_letter(c) || c == '%'; }
constexpr bool starts_label(char c) { return starts_name(c) || is_digit(c); }

/// The name or the label that starts `text`, if any.
constexpr std::string_view leading_label(std::string_view text) {
  if (text.empty() || !starts_name(text.front())) return leading(text, is_digit);
  return text.substr(0, 1 + leading(text.substr(1), is_alphanumeric).size());
}

/// Whether a comment that runs to the end of the line starts here.
constexpr bool starts_comment(std::string_view text) {
  return text.starts_with(';') || text.starts_with("//");
}

/// The same where a command could start, so that `#;` cannot be a form feed and a comment.
constexpr bool starts_any_comment(std::string_view text) {
  return starts_comment(text) || text.starts_with("#;") || text.starts_with("##;");
}

/// Whether `word` is, in any case, one of the words that spaces separate in `spellings`.
[[nodiscard]] bool is_one_of(std::string_view word, std::string_view spellings);

/// Follows braces, outside strings and comments, through one line after another.
struct BraceTracker {
  int depth = 0;
  bool in_comment = false;

  /// Returns the offset of a brace that has none to close, where it stops, or else npos.
  std::size_t scan(std::string_view line);
  [[nodiscard]] bool closed() const { return depth == 0 && !in_comment; }
};

/// Whether `text` is a reference whose subscripts are all single literals, as $QUERY gives.
[[nodiscard]] bool is_plain_global(std::string_view text);

}  // namespace caret::m
