#include "values/json.hpp"

#include <cmath>

#include "base/ascii.hpp"
#include "base/base64.hpp"
#include "base/utf8.hpp"
#include "values/list_items.hpp"

namespace caret::values {
namespace {

void append_json_number(std::string& out, std::string_view canonical) {
  if (canonical.starts_with('-')) {
    out += '-';
    canonical.remove_prefix(1);
  }
  out.append(canonical.starts_with('.') ? "0" : "").append(canonical);
}

/// Most JSON tools hold numbers as doubles, which keep 15 digits.
bool fits_a_double(std::string_view number) {
  return std::ranges::count_if(number, is_digit) <= 15;
}

bool append_array(std::string& out, std::string_view bytes, int depth);

/// Returns the item that a reader of the appended JSON would get.
ListItem append_json_item(std::string& out, const ListItem& item, int depth) {
  if (std::holds_alternative<std::monostate>(item)) {
    out += "null";
  } else if (const auto* number = std::get_if<Number>(&item)) {
    const std::string text = number->str();
    if (fits_a_double(text)) {
      append_json_number(out, text);
    } else {
      out.append(R"({"number":")").append(text).append("\"}");
    }
  } else if (const auto* real = std::get_if<double>(&item)) {
    out.append(R"({"double":")").append(double_text(*real)).append("\"}");
    if (std::isnan(*real)) return std::numeric_limits<double>::quiet_NaN();
  } else if (const auto* bytes = std::get_if<std::string>(&item);
             bytes == nullptr || !append_array(out, *bytes, depth + 1)) {
    const std::string text = item_text(item);
    append_json_string(out, text);
    return text_item(text).value_or(ListItem{});
  }
  return item;
}

bool append_array(std::string& out, std::string_view bytes, int depth) {
  if (bytes.empty() || depth > max_list_depth || !is_list(bytes)) return false;
  const std::size_t start = out.size();
  std::string again;
  out += '[';
  for (std::string_view rest = bytes; const auto item = take_item(rest); out += ',') {
    append_item(again, append_json_item(out, *item, depth));
  }
  out.back() = ']';
  if (again != bytes) out.resize(start);
  return again == bytes;
}

}  // namespace

// Escapes more control characters than JSON requires, so that none can reach a terminal.
void append_json_string(std::string& out, std::string_view valid) {
  constexpr std::string_view hex = "0123456789abcdef";
  out += '"';
  for (;;) {
    const std::string_view plain = leading(valid, is_plain_in_json);
    out += plain;
    valid.remove_prefix(plain.size());
    if (valid.empty()) break;
    const char32_t code = take_utf8(valid).value_or(0);
    if (code >= 0xA0) {
      append_utf8(out, code);
    } else if (const auto i = std::u32string_view{U"\"\\\n\r\t"}.find(code); i < 5) {
      out += {'\\', std::string_view{"\"\\nrt"}[i]};
    } else {
      out.append("\\u00") += {hex[code >> 4U], hex[code & 0xFU]};
    }
  }
  out += '"';
}

void append_json_bytes(std::string& out, std::string_view bytes) {
  if (is_utf8(bytes)) return append_json_string(out, bytes);
  out += R"({"base64":")";
  append_base64(out, bytes);
  out += R"("})";
}

// A longer number is written as a string, which is the same subscript in M.
void append_json_subscript(std::string& out, std::string_view bytes) {
  const bool fits = fits_a_double(bytes) && Number::canonical(bytes);
  fits ? append_json_number(out, bytes) : append_json_bytes(out, bytes);
}

bool append_json_list(std::string& out, std::string_view bytes) {
  return append_array(out, bytes, 1);
}

}  // namespace caret::values
