// Formats arbitrary bytes as an M string expression, such as "a"_$C(9).
#include <caret/text.hpp>

#include "base/decimal.hpp"
#include "base/utf8.hpp"
#include "names/plain.hpp"

namespace caret {
namespace {

using detail::plain_prefix_length;

/// Returns the length of the first character of `text`, or 0 if it is not printable.
std::size_t printable(std::string_view text, Charset charset) noexcept {
  const unsigned byte = byte_at(text, 0);
  if (byte < 0x7F) return byte >= ' ' ? 1 : 0;
  if (charset == Charset::m) return byte >= 160 && byte < 255 ? 1 : 0;
  return printable_sequence(text);
}

/// Consumes the leading printable characters of `text`, and appends them as a quoted string.
void take_quoted(std::string& out, std::string_view& text, Charset charset) {
  out += '"';
  while (!text.empty()) {
    std::size_t size = plain_prefix_length(text);
    if (size == 0) size = printable(text, charset);
    if (size == 0) break;
    if (text.front() == '"') out += '"';
    out.append(text.data(), size);
    text.remove_prefix(size);
  }
  out += '"';
}

/// Consumes leading unprintable bytes of `text`, and appends them as one $C() or $ZCH() call.
void take_codes(std::string& out, std::string_view& text, Charset charset) {
  constexpr int max_codes = 256;  // GT.M starts a new call after this many, too.
  const auto needs_zch = [&] { return charset == Charset::utf8 && byte_at(text, 0) >= 0x80; };
  const bool zch = needs_zch();
  out += zch ? "$ZCH(" : "$C(";
  int count = 0;
  do {
    out.append(std::to_string(byte_at(text, 0))).push_back(',');
    text.remove_prefix(1);
    ++count;
  } while (count < max_codes && !text.empty() && printable(text, charset) == 0 &&
           needs_zch() == zch);
  out.back() = ')';
}

}  // namespace

void append_quoted(std::string& out, std::string_view bytes, Charset charset) {
  if (plain_prefix_length(bytes) == bytes.size()) {
    out += '"';
    out += bytes;
    out += '"';
    return;
  }
  while (true) {
    if (bytes.empty() || printable(bytes, charset) != 0) {
      take_quoted(out, bytes, charset);
    } else {
      take_codes(out, bytes, charset);
    }
    if (bytes.empty()) return;
    out += '_';
  }
}

std::string literal(std::string_view bytes, Charset charset) {
  if (detail::canonical_digits(bytes)) return std::string{bytes};
  std::string text;
  append_quoted(text, bytes, charset);
  return text;
}

}  // namespace caret
