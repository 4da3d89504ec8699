#include <bit>

#include "base/decimal.hpp"
#include "keys/codec.hpp"

namespace caret::keys {
namespace {

constexpr std::size_t max_coded_digits = 18;

/// Returns the XOR mask for a number's bytes. Those of a negative number are complemented, which
/// reverses their order.
unsigned complement_mask(bool negative) { return negative ? 0xFF : 0; }

[[gnu::always_inline]] inline void put_code(Bytes& key, bool negative, std::uint64_t code) {
  if (!negative && code < tag::sized - tag::small) {
    *detail::extend(key, 1) = static_cast<char>(tag::small + code);
    return;
  }
  const auto size = static_cast<unsigned>(std::bit_width(code) + 7) / 8;
  char* out = detail::extend(key, size + 1);
  out[0] = static_cast<char>(negative ? tag::negative_end - size : tag::sized + size - 1);
  for (unsigned i = size; i > 0; --i, code >>= 8U) {
    out[i] = static_cast<char>(code ^ complement_mask(negative));
  }
}

/// Appends one byte for each pair of digits: twice the pair's value, plus 1 if more pairs follow.
void put_pairs(Bytes& key, bool negative, std::string_view digits) {
  for (std::size_t i = 0; i < digits.size(); i += 2) {
    const int tens = digits[i] - '0';
    const int units = i + 1 < digits.size() ? digits[i + 1] - '0' : 0;
    const int more = i + 2 < digits.size() ? 1 : 0;
    const auto byte = static_cast<unsigned>((tens * 10 + units) * 2 + more);
    key.push_back(static_cast<char>(byte ^ complement_mask(negative)));
  }
}

void put_number(Bytes& key, const detail::Digits& number) {
  const auto& [negative, whole, fraction] = number;
  if (whole.size() > max_coded_digits) {
    key.push_back(static_cast<char>(negative ? tag::negative_huge : tag::huge));
    key.push_back(static_cast<char>(whole.size() ^ complement_mask(negative)));
    put_pairs(key, negative, whole.substr(0, whole.find_last_not_of('0') + 1));
    return;
  }
  std::uint64_t value = 0;
  for (const char digit : whole) value = value * 10 + static_cast<unsigned>(digit - '0');
  put_code(key, negative, value * 2 + (fraction.empty() ? 0 : 1));
  put_pairs(key, negative, fraction);
}

/// Appends a string terminated by 00. Inside it, 00 is escaped as 01 01, and 01 as 01 02.
void put_string(Bytes& key, std::string_view text) {
  std::size_t escapes = 0;
  for (const char c : text) escapes += static_cast<unsigned char>(c) <= 1 ? 1U : 0U;
  char* out = detail::extend(key, text.size() + escapes + 2);
  *out++ = static_cast<char>(tag::string);
  out[text.size() + escapes] = '\0';
  if (escapes == 0) return detail::copy_bytes(out, text);
  for (const char c : text) {
    const bool escaped = static_cast<unsigned char>(c) <= 1;
    if (escaped) *out++ = '\1';
    *out++ = escaped ? static_cast<char>(c + 1) : c;
  }
}

[[gnu::noinline]] void put_as_text(Bytes& key, std::int64_t number) {
  encode(key, std::to_string(number));
}

}  // namespace

void encode(Bytes& key, std::string_view subscript) {
  if (subscript.empty()) return key.push_back(static_cast<char>(tag::empty));
  if (byte_at(subscript, 0) <= '9') {
    if (const auto number = detail::canonical_digits(subscript)) return put_number(key, *number);
  }
  put_string(key, subscript);
}

void encode(Bytes& key, std::int64_t subscript) {
  constexpr std::uint64_t first_huge = 1'000'000'000'000'000'000;
  const std::uint64_t magnitude = detail::magnitude(subscript);
  if (magnitude >= first_huge) return put_as_text(key, subscript);
  put_code(key, subscript < 0, magnitude * 2);
}

}  // namespace caret::keys
