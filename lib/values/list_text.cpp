// Converts between UTF-8 and list items. A string in a list is stored as Latin-1 if it can be, and
// otherwise as UTF-16.
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "base/utf8.hpp"
#include "values/list_items.hpp"

namespace caret::values {
namespace {

std::string from_latin1(std::string_view bytes) {
  std::string text{bytes.substr(0, ascii_length(bytes))};
  for (std::size_t i = text.size(); i < bytes.size(); ++i) append_utf8(text, byte_at(bytes, i));
  return text;
}

std::string from_utf16(std::u16string_view units) {
  std::string text;
  for (std::size_t i = 0; i < units.size(); ++i) {
    const auto pair = i + 1 < units.size() ? join_surrogates(units[i], units[i + 1]) : std::nullopt;
    append_utf8(text, pair.value_or(is_surrogate(units[i]) ? u'\uFFFD' : units[i]));
    if (pair) ++i;
  }
  return text;
}

}  // namespace

std::optional<ListItem> text_item(std::string_view text) {
  if (ascii_length(text) == text.size()) return std::string{text};
  std::u16string units;
  while (!text.empty()) {
    const std::optional<char32_t> code = take_utf8(text);
    if (!code) return std::nullopt;
    append_utf16(units, *code);
  }
  return units;
}

std::string item_text(const ListItem& item) {
  if (const auto* bytes = std::get_if<std::string>(&item)) return from_latin1(*bytes);
  if (const auto* units = std::get_if<std::u16string>(&item)) return from_utf16(*units);
  if (const auto* number = std::get_if<Number>(&item)) return number->str();
  const auto* real = std::get_if<double>(&item);
  if (real == nullptr) return {};
  // A double that is within the range of a Number prints as a canonical number.
  const bool is_decimal = *real == 0 || (std::abs(*real) > 1E-110 && std::abs(*real) < 9E145);
  return is_decimal ? Number{*real}.str() : double_text(*real);
}

std::string double_text(double real) {
  if (std::isnan(real)) return "NAN";
  if (std::isinf(real)) return real < 0 ? "-INF" : "INF";
  std::array<char, 32> buffer{};
  std::string text{buffer.data(),
                   std::to_chars(buffer.data(), buffer.data() + buffer.size(), real).ptr};
  std::ranges::replace(text, 'e', 'E');
  return text;
}

}  // namespace caret::values
