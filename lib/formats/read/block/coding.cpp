#include "formats/read/block/coding.hpp"

#include <algorithm>
#include <bit>
#include <optional>

#include "base/utf8.hpp"

namespace caret::formats {
namespace {

constexpr unsigned standard_collation = 5;

// The first byte of a typed value.
constexpr unsigned int32_tag = 0;
constexpr unsigned utf16_tag = 2;
constexpr unsigned packed_text_tag = 3;

[[noreturn]] void throw_unsupported_byte(std::string_view what, unsigned byte) {
  throw UnsupportedConstruct{std::string{what} + ' ' + hex_byte(byte)};
}

// Decompresses packed Unicode text. Most bytes are one character each, and the rest are commands. A
// command repeats a character, gives a 16-bit character, or changes the meaning of the bytes from
// 80 up. Those bytes are Latin-1 at first, and can be switched to a window of 128 other characters
// or to pairs of digits.
class PackedText {
 public:
  PackedText(std::string_view bytes, std::u16string& out) : rest_{bytes}, out_{out} {}

  void unpack() {
    while (!rest_.empty()) {
      const unsigned byte = take(1);
      const bool windowed = window_ != latin1 && !digits_;
      const unsigned commands_end = digits_ ? first_digit_pair : 0xA0U;
      if (windowed && byte >> 4U == 1) {
        // A window uses all bytes from 80 up, so the commands move: 1C to 1E mean 8C to 8E, and the
        // other bytes 1x mean 9x.
        command(byte + (byte >= 0x1C ? 0x70 : 0x80), byte);
      } else if (!windowed && byte >= 0x80 && byte < commands_end) {
        command(byte, byte);
      } else if (byte < 0x80) {
        put(byte);
      } else if (digits_) {
        put('0' + (byte - first_digit_pair) / 10);
        put('0' + (byte - first_digit_pair) % 10);
      } else {
        put(window_ + byte - 0x80);
      }
    }
  }

 private:
  static constexpr unsigned latin1 = 0x80;
  static constexpr unsigned first_digit_pair = 0x9C;  // The byte for "00".

  void command(unsigned code, unsigned as_written) {
    switch (code) {
      case 0x8C:
        return open_window(0x3000);
      case 0x8D:
        return open_window(0x3080);
      case 0x8E:
        return open_window(0xFF00);
      case 0x92: {
        const unsigned count = take(1);
        return put(take(2), count);
      }
      case 0x93:
        return put(take(2));
      case 0x94: {
        const unsigned count = take(1);
        if (count < 0x82) throw_unsupported_byte("packed text with the count", count);
        return repeat_ascii(count - 0x7D);
      }
      case 0x98:
        return repeat_ascii(3);
      case 0x99:
        return repeat_ascii(4);
      case 0x9A:
        digits_ = !digits_;
        return;
      default:
        throw_unsupported_byte("packed Unicode text with the code", as_written);
    }
  }

  void open_window(unsigned start) {
    window_ = start;
    digits_ = false;
  }

  void repeat_ascii(unsigned count) {
    const unsigned byte = take(1);
    if (byte >= 0x80) throw_unsupported_byte("packed text that repeats the byte", byte);
    put(byte, count);
  }

  unsigned take(std::size_t size) {
    if (rest_.size() < size) throw UnsupportedConstruct{"packed text that ends inside a code"};
    const unsigned number = little_endian(rest_.substr(0, size));
    rest_.remove_prefix(size);
    return number;
  }

  void put(unsigned unit, unsigned count = 1) { out_.append(count, static_cast<char16_t>(unit)); }

  std::string_view rest_;
  std::u16string& out_;
  unsigned window_ = latin1;
  bool digits_ = false;
};

void append_units(std::string& out, std::u16string_view units) {
  for (std::size_t i = 0; i < units.size(); ++i) {
    std::optional<char32_t> code = units[i];
    if (is_surrogate(*code)) {
      ++i;
      code = join_surrogates(*code, i < units.size() ? units[i] : 0);
    }
    if (!code) throw UnsupportedConstruct{"text with half of a surrogate pair"};
    append_utf8(out, *code);
  }
}

}  // namespace

std::string hex_byte(unsigned byte) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  return {'0', 'x', digits[byte >> 4U & 0xFU], digits[byte & 0xFU]};
}

// The first byte gives the kind of subscript: 04 to 0D is a negative number, 10 is zero, 12 to 1C
// is a positive number, and 1F or above is a string. For a number, it also gives the number of
// digit pairs before the decimal point.
void BlockCoding::append_subscript(Ref& ref, std::string_view bytes) {
  if (bytes.empty()) throw UnsupportedConstruct{"an empty subscript"};
  const unsigned kind = byte_at(bytes, 0);
  text_.clear();
  if (kind >= 0x1F) {
    decode_string(bytes.substr(kind == 0x1F ? 1 : 0));
  } else if (bytes == "\x10") {
    text_ = "0";
  } else if ((kind >= 0x04 && kind <= 0x0D) || (kind >= 0x12 && kind <= 0x1C)) {
    decode_number(bytes);
  } else {
    const bool small = kind == 0x0E || kind == 0x0F || kind == 0x11;
    throw_unsupported_byte(
        small ? "a subscript that seems to be -1 or a fraction, with the first byte"
              : "a subscript with the first byte",
        kind);
  }
  ref.append(text_);
}

// Each byte after the first encodes a pair of digits, and trailing zero pairs are omitted. In a
// positive number, the pair d is the byte 1C + d. In a negative number it is E2 - 2d, plus one for
// the last pair. The first byte 12 means an integer part of 1, so only the fraction follows it.
void BlockCoding::decode_number(std::string_view bytes) {
  const unsigned kind = byte_at(bytes, 0);
  const bool negative = kind < 0x10;
  const std::size_t integer_pairs = negative ? 0x0E - kind : kind - 0x12;
  const std::size_t pairs = bytes.size() - 1;
  if (negative) text_ += '-';
  if (integer_pairs == 0) text_ += '1';
  for (std::size_t i = 0; i < std::max(pairs, integer_pairs); ++i) {
    unsigned pair = 0;
    if (i < pairs) {
      const unsigned byte = byte_at(bytes, i + 1);
      const unsigned twice = (i + 1 == pairs ? 0xE3 : 0xE2) - byte;
      // The rotation halves `twice`, and makes an odd value so large that it is rejected below.
      pair = negative ? std::rotr(twice, 1) : byte - 0x1C;
    }
    const bool is_leading = i == 0 && integer_pairs > 0;
    if (pair > 99 || (pair == 0 && (is_leading || i + 1 == pairs))) {
      throw UnsupportedConstruct{"a numeric subscript with an unknown digit encoding"};
    }
    if (i == integer_pairs) text_ += '.';
    if (pair > 9 || !is_leading) text_ += static_cast<char>('0' + pair / 10);
    text_ += static_cast<char>('0' + pair % 10);
  }
  if (pairs > integer_pairs && text_.back() == '0') text_.pop_back();
}

// The bytes 04 to 63 encode ASCII from the space up. From 64 up, a range of 128 bytes encodes the
// characters of the current page, and a byte below or above that range switches to another page.
// The known pages are 0 (Latin-1), 23 (two bytes per character, from U+3000) and 25 (from U+FF00).
void BlockCoding::decode_string(std::string_view bytes) {
  const auto under_collation = [&](std::string_view what) {
    return UnsupportedConstruct{std::string{what} + " under collation " +
                                std::to_string(collation_)};
  };
  if (collation_ != standard_collation && collation_ != 20 && collation_ != 23 &&
      collation_ != 43) {
    throw under_collation("a string subscript");
  }
  if (bytes.empty()) throw UnsupportedConstruct{"an empty subscript"};
  const bool narrow = uses_code_page_ && std::ranges::all_of(bytes, [](unsigned char byte) {
                        return byte < 0x64 + 128;
                      });
  unsigned page = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const unsigned byte = byte_at(bytes, i);
    if (byte < 0x04)
      throw_unsupported_byte("a subscript that seems to hold a control character, as", byte);
    if (byte < 0x64) {
      text_ += static_cast<char>(byte + 0x1C);
      continue;
    }
    if (collation_ != standard_collation) throw under_collation("a subscript beyond ASCII");
    const unsigned step = byte - 0x64;
    const unsigned number = step - page;
    if (number >= 128) {
      page = step < page ? step : step - 127;
      if (page != 0 && page != 23 && page != 25) {
        throw UnsupportedConstruct{
            "a subscript in a script other than Latin-1, Chinese or Japanese"};
      }
      wide_ = true;
    } else if (narrow) {
      text_ += static_cast<char>(0x80 + number);
    } else if (page != 23) {
      append_utf8(text_, (page == 0 ? 0x80 : 0xFF00) + number);
    } else if (i + 1 < bytes.size() && byte_at(bytes, i + 1) >= 0x20) {
      ++i;
      append_utf8(text_, 0x3000 + 224 * number + byte_at(bytes, i) - 0x20);
    } else {
      throw UnsupportedConstruct{"a subscript with half of a wide character"};
    }
  }
}

std::string_view BlockCoding::typed_value(std::string_view bytes) {
  if (bytes.empty()) throw UnsupportedConstruct{"a typed value without a type"};
  const unsigned tag = byte_at(bytes, 0);
  bytes.remove_prefix(1);
  if (tag == int32_tag && bytes.size() == 4) {
    text_ = std::to_string(static_cast<std::int32_t>(little_endian(bytes)));
    return text_;
  }
  units_.clear();
  if (tag == utf16_tag && bytes.size() % 2 == 0) {
    for (; !bytes.empty(); bytes.remove_prefix(2)) {
      units_ += static_cast<char16_t>(little_endian(bytes.substr(0, 2)));
    }
  } else if (tag == packed_text_tag) {
    PackedText{bytes, units_}.unpack();
  } else {
    throw_unsupported_byte("a value, perhaps a decimal or a large number, of the type", tag);
  }
  wide_ = true;
  text_.clear();
  append_units(text_, units_);
  return text_;
}

}  // namespace caret::formats
