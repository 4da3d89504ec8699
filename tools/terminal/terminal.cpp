#include "terminal/terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <cstdlib>
#include <cwchar>

namespace caret::cli {
namespace {

std::string_view environment_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// The first character of a text, as decoded by the C library's UTF-8 locale.
struct Glyph {
  std::size_t bytes = 1;
  std::size_t columns = 1;
  bool safe = false;  // Whether it can be sent to a terminal unescaped.
};

// Whether `c` is a line or paragraph separator, or a bidirectional control.
bool reorders_text(wchar_t c) {
  return (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
}

Glyph first_glyph(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return {.safe = lead == '\n' || (lead >= ' ' && lead != 0x7F)};

  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t previous = uselocale(utf8);
  wchar_t c = 0;
  std::mbstate_t state{};
  const std::size_t bytes = std::mbrtowc(&c, text.data(), text.size(), &state);
  const int columns = wcwidth(c);
  uselocale(previous);
  if (bytes > 4 || c < 0xA0 || c > 0x10FFFF || reorders_text(c)) return {};
  return {
      .bytes = bytes, .columns = columns < 0 ? 1 : static_cast<std::size_t>(columns), .safe = true};
}

}  // namespace

bool is_terminal(int descriptor) { return isatty(descriptor) == 1; }

bool shows_colour(int descriptor) {
  return is_terminal(descriptor) && environment_variable("NO_COLOR").empty() &&
         environment_variable("TERM") != "dumb";
}

std::size_t terminal_columns(int descriptor) {
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string in_style(Style style, std::string_view text) {
  // The ANSI SGR parameters of each Style, in the enum's order.
  constexpr std::array codes{"1", "2", "1;34", "36", "32", "34", "1;31", "32", "31"};
  if (text.empty()) return {};
  return fmt::format("\x1b[{}m{}\x1b[0m", codes.at(static_cast<std::size_t>(style)), text);
}

std::string printable(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const Glyph glyph = first_glyph(bytes);
    if (glyph.safe) {
      text += bytes.substr(0, glyph.bytes);
    } else {
      text += fmt::format("\\x{:02X}", static_cast<unsigned char>(bytes.front()));
    }
    bytes.remove_prefix(glyph.bytes);
  }
  return text;
}

std::size_t display_width(std::string_view text) {
  std::size_t columns = 0;
  while (!text.empty()) {
    const Glyph glyph = first_glyph(text);
    columns += glyph.columns;
    text.remove_prefix(glyph.bytes);
  }
  return columns;
}

std::string fitted(std::string_view text, std::size_t columns) {
  std::size_t kept = 0;  // The bytes that fit with an ellipsis after them.
  for (std::size_t end = 0, used = 0; end < text.size();) {
    const Glyph glyph = first_glyph(text.substr(end));
    end += glyph.bytes;
    used += glyph.columns;
    if (used > columns) return std::string{text.substr(0, kept)} + "…";
    if (used < columns) kept = end;
  }
  return std::string{text};
}

std::string grouped(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits;
}

std::string counted(std::uint64_t number, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(number), noun, number == 1 ? "" : "s");
}

std::string byte_size(std::uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{} B", bytes);
  constexpr std::array units{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  double size = static_cast<double>(bytes) / 1024;
  std::size_t unit = 0;
  // From 999.95 on, the size would round to four digits.
  for (; size >= 999.95; ++unit) size /= 1024;
  return fmt::format("{:.1f} {}", size, units.at(unit));
}

}  // namespace caret::cli
