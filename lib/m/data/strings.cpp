#include "m/data/strings.hpp"

#include <algorithm>
#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <clocale>
#include <cstring>
#include <cwctype>

#include "base/ascii.hpp"
#include "base/utf8.hpp"

namespace caret::m {
namespace {

// A byte that is not valid UTF-8 decodes to this plus the byte. The result is a lone surrogate,
// which no valid character can decode to, so encode() can restore the byte.
constexpr char32_t invalid_byte_base = 0xDC00;

char32_t take_code(std::string_view& text, Unit unit) {
  const char32_t byte = byte_at(text, 0);
  if (byte >= 0x80 && unit == Unit::character) {
    if (const std::optional<char32_t> code = take_utf8(text)) return *code;
  }
  text.remove_prefix(1);
  return byte < 0x80 ? byte : invalid_byte_base + byte;
}

// Returns the size in bytes of the first `count` units, or of all of `text` if it has fewer.
std::size_t prefix_bytes(std::string_view text, std::int64_t count, Unit unit) {
  const auto wanted = static_cast<std::size_t>(std::max(count, {}));
  if (unit == Unit::byte) return std::min(wanted, text.size());
  std::string_view rest = text;
  drop_characters(rest, wanted);
  return text.size() - rest.size();
}

// Returns a locale with Unicode's character classes, regardless of the user's locale.
locale_t unicode_locale() {
  static const locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  if (locale == nullptr) throw Error{Errc::unimplemented, "the locale C.UTF-8 is not installed"};
  return locale;
}

}  // namespace

void check_string_size(std::size_t bytes) {
  if (bytes <= limits::max_value_bytes) return;
  throw Error{Errc::max_string,
              "a string holds at most " + std::to_string(limits::max_value_bytes >> 20U) + " MiB"};
}

std::size_t offset_of(std::string_view text, std::string_view part, std::size_t start) {
  const void* found = memmem(text.data() + start, text.size() - start, part.data(), part.size());
  if (found == nullptr) return std::string_view::npos;
  return static_cast<std::size_t>(static_cast<const char*>(found) - text.data());
}

std::size_t length(std::string_view text, Unit unit) {
  return unit == Unit::byte ? text.size() : count_characters(text);
}

std::string_view extract(std::string_view text, Span span, Unit unit) {
  const std::int64_t before = std::max<std::int64_t>(span.first - 1, 0);
  text.remove_prefix(prefix_bytes(text, before, unit));
  return text.substr(0, prefix_bytes(text, span.last - before, unit));
}

std::u32string decode(std::string_view text, Unit unit) {
  std::u32string codes;
  codes.reserve(text.size());
  while (!text.empty()) codes += take_code(text, unit);
  return codes;
}

std::string encode(std::u32string_view codes) {
  std::string text;
  for (const char32_t code : codes) {
    if (is_surrogate(code)) {
      text.push_back(static_cast<char>(code - invalid_byte_base));
    } else {
      append_utf8(text, code);
    }
  }
  check_string_size(text.size());
  return text;
}

int ascii_of(char32_t code) {
  return static_cast<int>(is_surrogate(code) ? code - invalid_byte_base : code);
}

std::string from_code(std::int64_t code, Unit unit) {
  if (code < 0 || (unit == Unit::byte && code > 0xFF)) return {};
  if (unit == Unit::byte || code < 0x80) return {static_cast<char>(code)};
  if (code > max_code_point || is_surrogate(static_cast<char32_t>(code))) {
    throw Error{Errc::illegal_value, "$CHAR needs a valid Unicode code point or a surrogate pair"};
  }
  std::string bytes;
  append_utf8(bytes, static_cast<char32_t>(code));
  return bytes;
}

bool is_of_class(char32_t code, char name) {
  const bool wide = code >= 0x80;
  const char c = wide ? '\0' : static_cast<char>(code);
  switch (name) {
    case 'A':
      return wide ? iswalpha_l(code, unicode_locale()) != 0 : is_letter(c);
    case 'C':
      return code < ' ' || (code >= 0x7F && code < 0xA0);
    case 'L':
      return wide ? iswlower_l(code, unicode_locale()) != 0 : is_lower(c);
    case 'N':
      return is_digit(c);
    case 'P':
      return !is_surrogate(code) && !is_of_class(code, 'A') && !is_of_class(code, 'C') &&
             !is_digit(c);
    case 'U':
      return wide ? iswupper_l(code, unicode_locale()) != 0 : is_upper(c);
    default:
      return true;
  }
}

char32_t to_case(char32_t code, bool upper) {
  if (code >= 0x80)
    return upper ? towupper_l(code, unicode_locale()) : towlower_l(code, unicode_locale());
  constexpr char32_t ascii_case_bit = 0x20;
  return is_of_class(code, upper ? 'L' : 'U') ? code ^ ascii_case_bit : code;
}

}  // namespace caret::m
