// Formats lists, %Status values and bit strings as M expressions.
#include <caret/bits.hpp>
#include <caret/limits.hpp>
#include <caret/list.hpp>
#include <cmath>
#include <limits>

#include "base/utf8.hpp"
#include "values/list_items.hpp"

namespace caret {
namespace {

// Prints a list as $lb(...), as IRIS does. A string item is treated as a sequence of 8-bit or
// 16-bit characters, not as UTF-8.
class ListPrinter {
 public:
  struct Style {
    Charset charset = Charset::utf8;
    bool statuses = false;  // Whether to print a %Status as "0 "_$lb(...).
    bool exact = true;      // Whether the text must read back as the same bytes.
  };

  static std::optional<std::string> print(std::string_view bytes, Style style) {
    ListPrinter printer{style};
    if (!printer.list(bytes, 1)) return std::nullopt;
    return std::move(printer.out_);
  }

 private:
  explicit ListPrinter(Style style) : style_{style} {}

  // Appends `bytes` as $lb(...). If they cannot be printed that way, appends nothing and returns
  // false.
  bool list(std::string_view bytes, int depth) {
    const bool status = style_.statuses && values::is_status(bytes);
    if (status) bytes.remove_prefix(2);  // Skip "0 ".
    if (depth > values::max_list_depth || bytes.empty()) return false;
    if (!(style_.exact ? round_trips(bytes) : is_list(bytes))) return false;
    out_ += status ? "\"0 \"_$lb(" : "$lb(";
    while (const std::optional<ListItem> next = values::take_item(bytes)) {
      item(*next, depth);
      out_ += ',';
    }
    out_.back() = ')';
    return true;
  }

  // Returns whether parsing the printed list would reproduce `bytes`. Numbers, lengths and NaN each
  // have several encodings, and the text does not record which one was used.
  static bool round_trips(std::string_view bytes) {
    if (bytes.size() > limits::max_value_bytes) return false;
    std::string reencoded;
    while (!bytes.empty()) {
      const std::string_view before = bytes;
      std::optional<ListItem> next = values::take_item(bytes);
      if (!next) return false;
      if (auto* real = std::get_if<double>(&*next); real != nullptr && std::isnan(*real)) {
        *real = std::numeric_limits<double>::quiet_NaN();
      }
      reencoded.clear();
      values::append_item(reencoded, *next);
      if (reencoded != before.substr(0, before.size() - bytes.size())) return false;
    }
    return true;
  }

  void item(const ListItem& item, int depth) {
    if (const auto* bytes = std::get_if<std::string>(&item)) {
      if (!list(*bytes, depth + 1)) characters(*bytes);
    } else if (const auto* text = std::get_if<std::u16string>(&item)) {
      characters(*text);
    } else if (const auto* number = std::get_if<Number>(&item)) {
      out_ += number->str();
    } else if (const auto* real = std::get_if<double>(&item)) {
      const std::string digits = values::double_text(*real);
      out_ += "$double(";
      out_ += std::isfinite(*real) ? digits : '"' + digits + '"';
      out_ += ')';
    }
  }

  template <class Unit>
  void characters(const std::basic_string<Unit>& text) {
    if (text.empty()) out_ += "\"\"";
    for (std::size_t i = 0; i < text.size();) {
      const auto code = [&] { return char32_t{static_cast<std::make_unsigned_t<Unit>>(text[i])}; };
      if (i > 0) out_ += '_';
      std::string run;
      for (; i < text.size() && is_printable(code()); ++i) append_utf8(run, code());
      if (!run.empty()) {
        append_quoted(out_, run);
        continue;
      }
      out_ += "$c(";
      for (; i < text.size() && !is_printable(code()); ++i) {
        out_ += std::to_string(code());
        out_ += ',';
      }
      out_.back() = ')';
    }
  }

  // Charset::m prints only ASCII unescaped, because its other bytes could be mistaken for UTF-8 in
  // a file that has no header.
  [[nodiscard]] bool is_printable(char32_t code) const {
    if (code < 0x7F) return code >= ' ';
    return style_.charset == Charset::utf8 && code >= 0xA0 && !is_surrogate(code);
  }

  Style style_;
  std::string out_;
};

// Lists the positions of the ones, as in "3,6..9". Three or more consecutive ones form a range.
std::string format_set_bits(const BitString& bits) {
  std::string text;
  for (std::size_t first = 1; first <= bits.size(); ++first) {
    if (!bits.test(first)) continue;
    std::size_t last = first;
    while (bits.test(last + 1)) ++last;
    text.append(text.empty() ? "" : ",").append(std::to_string(first));
    if (last > first) text.append(last > first + 1 ? ".." : ",").append(std::to_string(last));
    first = last;
  }
  return text;
}

std::string bits_literal(std::string_view bytes, const BitString& bits) {
  std::string text = "$zwc(";
  for (; bytes.size() > 1; bytes.remove_prefix(2)) {
    text += std::to_string(byte_at(bytes, 0) | byte_at(bytes, 1) << 8U);
    text += ',';
  }
  text.back() = ')';
  if (!bytes.empty()) text += "_$c(" + std::to_string(byte_at(bytes, 0)) + ')';
  return text + "/*$bit(" + format_set_bits(bits) + ")*/";
}

}  // namespace

std::optional<std::string> list_literal(std::string_view bytes, Charset charset) {
  return ListPrinter::print(bytes, {.charset = charset});
}

std::optional<std::string> readable_literal(std::string_view bytes, Charset charset) {
  const auto bits = bytes.empty() ? std::nullopt : BitString::recognise(bytes);
  if (bits) return bits_literal(bytes, *bits);
  return ListPrinter::print(bytes, {.charset = charset, .statuses = true});
}

std::string List::str() const {
  return ListPrinter::print(bytes_, {.statuses = true, .exact = false}).value_or("\"\"");
}

}  // namespace caret
