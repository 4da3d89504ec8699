// Character classes that no locale can change.
#pragma once

#include <algorithm>
#include <string_view>

namespace caret::formats {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_upper(char c) { return c >= 'A' && c <= 'Z'; }
constexpr bool is_letter(char c) { return is_upper(c) || (c >= 'a' && c <= 'z'); }
constexpr bool is_space(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }
constexpr bool is_name_part(char c) { return is_letter(c) || is_digit(c) || c == '%' || c == '.'; }

/// The longest start of `text` whose characters all pass `test`.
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

/// Whether `text` is `lower` in any mix of cases.
constexpr bool spells(std::string_view text, std::string_view lower) {
  return std::equal(text.begin(), text.end(), lower.begin(), lower.end(),
                    [](char a, char b) { return (is_upper(a) ? a - 'A' + 'a' : a) == b; });
}

}  // namespace caret::formats
