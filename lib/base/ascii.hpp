// ASCII character classes and string helpers. Unlike those of <cctype>, they ignore the locale.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace caret {

constexpr bool is_digit(char c) noexcept { return c >= '0' && c <= '9'; }
constexpr bool is_upper(char c) noexcept { return c >= 'A' && c <= 'Z'; }
constexpr bool is_lower(char c) noexcept { return c >= 'a' && c <= 'z'; }
constexpr bool is_letter(char c) noexcept { return is_upper(c) || is_lower(c); }
constexpr bool is_space(char c) noexcept { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }
constexpr bool is_name_part(char c) noexcept {
  return is_letter(c) || is_digit(c) || c == '%' || c == '.';
}

constexpr char to_upper(char c) noexcept {
  return is_lower(c) ? static_cast<char>(c - 'a' + 'A') : c;
}

inline std::string to_upper(std::string_view text) {
  std::string upper{text};
  for (char& c : upper) c = to_upper(c);
  return upper;
}

constexpr std::weak_ordering compare_ignoring_case(std::string_view a,
                                                   std::string_view b) noexcept {
  return std::lexicographical_compare_three_way(
      a.begin(), a.end(), b.begin(), b.end(),
      [](char x, char y) { return to_upper(x) <=> to_upper(y); });
}

/// Returns whether `text` equals `word`, ignoring case.
constexpr bool equals_ignoring_case(std::string_view text, std::string_view word) noexcept {
  return text.size() == word.size() && std::is_eq(compare_ignoring_case(text, word));
}

/// Returns the longest prefix of `text` whose characters all satisfy `test`.
template <class Test>
constexpr std::string_view leading(std::string_view text, Test test) {
  std::size_t size = 0;
  while (size < text.size() && test(text[size])) ++size;
  return text.substr(0, size);
}

constexpr std::string_view trim_front(std::string_view text) {
  return text.substr(leading(text, is_space).size());
}

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return trim_front(text);
}

constexpr bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

}  // namespace caret
