#include <algorithm>
#include <array>
#include <caret/error.hpp>
#include <caret/limits.hpp>
#include <caret/list.hpp>
#include <charconv>
#include <cmath>
#include <limits>

#include "base/utf8.hpp"
#include "values/list_items.hpp"

namespace caret {
namespace {

// Prints items as IRIS does: a string in a list is a row of 8-bit or 16-bit characters.
class ListPrinter {
 public:
  ListPrinter(std::string& out, Charset charset) : out_{out}, charset_{charset} {}

  // Appends nothing, and returns false, unless the text would read back as `bytes`.
  bool list(std::string_view bytes, int depth) {
    if (depth > values::max_list_depth || !is_exact(bytes)) return false;
    out_ += "$lb(";
    while (const std::optional<ListItem> next = values::take_item(bytes)) {
      item(*next, depth);
      out_ += ',';
    }
    out_.back() = ')';
    return true;
  }

 private:
  // A number has several encodings, a length too, and NaN many; the text keeps none of that.
  static bool is_exact(std::string_view bytes) {
    if (bytes.empty() || bytes.size() > limits::max_value_bytes) return false;
    std::string again;
    while (!bytes.empty()) {
      const std::string_view before = bytes;
      std::optional<ListItem> next = values::take_item(bytes);
      if (!next) return false;
      if (auto* real = std::get_if<double>(&*next); real != nullptr && std::isnan(*real)) {
        *real = std::numeric_limits<double>::quiet_NaN();
      }
      again.clear();
      values::append_item(again, *next);
      if (again != before.substr(0, before.size() - bytes.size())) return false;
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
      out_.append("$double(").append(double_text(*real)) += ')';
    }
  }

  static std::string double_text(double real) {
    if (std::isnan(real)) return "\"NAN\"";
    if (std::isinf(real)) return real < 0 ? "\"-INF\"" : "\"INF\"";
    std::array<char, 32> room{};
    std::string text{room.data(), std::to_chars(room.data(), room.data() + room.size(), real).ptr};
    std::ranges::replace(text, 'e', 'E');
    return text;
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
      for (; i < text.size() && !is_printable(code()); ++i)
        out_.append(std::to_string(code())) += ',';
      out_.back() = ')';
    }
  }

  // M mode keeps to ASCII, as its raw bytes could be mistaken for UTF-8 in a file with no header.
  [[nodiscard]] bool is_printable(char32_t code) const {
    if (code < 0x7F) return code >= ' ';
    return charset_ == Charset::utf8 && code >= 0xA0 && !is_surrogate(code);
  }

  std::string& out_;
  Charset charset_;
};

}  // namespace

std::string make_list(const std::vector<ListItem>& items) {
  std::string list;
  for (const ListItem& item : items) values::append_item(list, item);
  return list;
}

std::vector<ListItem> list_items(std::string_view bytes) {
  std::vector<ListItem> items;
  std::string_view rest = bytes;
  while (std::optional<ListItem> item = values::take_item(rest)) items.push_back(std::move(*item));
  if (rest.empty()) return items;
  throw Error{Errc::list,
              excerpt(bytes) + " is not a list: item " + std::to_string(items.size() + 1) +
                  " has a bad length or type",
              bytes.size() - rest.size()};
}

bool is_list(std::string_view bytes) {
  while (values::take_item(bytes)) {
  }
  return bytes.empty();
}

std::optional<std::string> list_literal(std::string_view bytes, Charset charset) {
  std::string text;
  if (!ListPrinter{text, charset}.list(bytes, 1)) return std::nullopt;
  return text;
}

}  // namespace caret
