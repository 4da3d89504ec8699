#include <array>
#include <caret/error.hpp>
#include <charconv>

#include "keys/codec.hpp"

namespace caret::keys {
namespace {

using detail::byte_at;

[[noreturn]] void malformed() { throw Error{Errc::damaged, "a stored key is malformed"}; }

/// Reads one number: first its head, on construction, and then any pairs of digits.
class NumberReader {
 public:
  explicit NumberReader(std::string_view bytes) : bytes_{bytes} {
    const unsigned first = byte_at(bytes, 0);
    negative_ = first < tag::negative_end;
    if (first >= tag::small && first < tag::sized) {
      code_ = first - tag::small;
    } else if (first == tag::huge || first == tag::negative_huge) {
      huge_digits_ = next();
      code_ = 1;
    } else {
      const unsigned size = negative_ ? tag::negative_end - first : first - tag::sized + 1;
      if (size < 1 || size > 8) malformed();
      for (unsigned i = 0; i < size; ++i) code_ = code_ << 8U | next();
    }
  }

  template <class Visit>
  void pairs(Visit visit) {
    for (bool more = code_ % 2 != 0; more;) {
      const unsigned byte = next();
      more = byte % 2 != 0;
      visit(byte / 2);
    }
  }

  [[nodiscard]] bool negative() const { return negative_; }
  [[nodiscard]] std::uint64_t code() const { return code_; }
  [[nodiscard]] std::size_t huge_digits() const { return huge_digits_; }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  unsigned next() {
    if (size_ == bytes_.size()) malformed();
    return byte_at(bytes_, size_++) ^ (negative_ ? 0xFFU : 0U);
  }

  std::string_view bytes_;
  std::size_t size_ = 1;
  std::uint64_t code_ = 0;
  std::size_t huge_digits_ = 0;
  bool negative_;
};

}  // namespace

std::size_t measure_any(std::string_view bytes) {
  if (is_empty(bytes)) return 1;
  if (!is_number(bytes)) {
    const std::size_t end = bytes.find('\0');
    if (end == std::string_view::npos) malformed();
    return end + 1;
  }
  NumberReader number{bytes};
  number.pairs([](unsigned /*pair*/) {});
  return number.size();
}

std::size_t decode_number(std::string_view bytes, std::string& out) {
  NumberReader number{bytes};
  if (number.negative()) out += '-';
  const std::size_t start = out.size();
  if (number.code() != 1) {
    std::array<char, 20> digits;  // NOLINT(*-member-init): to_chars fills what is used.
    const char* end = std::to_chars(digits.begin(), digits.end(), number.code() / 2).ptr;
    out.append(digits.data(), static_cast<std::size_t>(end - digits.data()));
  }
  if (number.code() % 2 == 0) return number.size();

  if (number.huge_digits() == 0) out += '.';
  number.pairs([&](unsigned pair) {
    out += static_cast<char>('0' + pair / 10);
    out += static_cast<char>('0' + pair % 10);
  });
  if (out.back() == '0') out.pop_back();
  if (number.huge_digits() != 0) out.resize(start + number.huge_digits(), '0');
  return number.size();
}

std::string_view decode(std::string_view encoded, std::string& buffer) {
  if (is_empty(encoded)) return "";
  buffer.clear();
  if (is_number(encoded)) {
    decode_number(encoded, buffer);
    return buffer;
  }
  const std::string_view text = encoded.substr(1, encoded.size() - 2);
  if (text.find('\1') == std::string_view::npos) return text;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool escaped = text[i] == '\1';
    if (escaped && ++i == text.size()) malformed();
    buffer += escaped ? static_cast<char>(text[i] - 1) : text[i];
  }
  return buffer;
}

std::string_view name_of(std::string_view key) {
  const std::size_t end = key.find(name_end);
  if (end == std::string_view::npos) malformed();
  return key.substr(0, end);
}

}  // namespace caret::keys
