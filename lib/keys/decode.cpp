#include <caret/error.hpp>

#include "keys/codec.hpp"

namespace caret::keys {
namespace {

/// Reads one encoded number. The constructor reads the tag and the code, and for_each_pair() reads
/// any digit pairs that follow. A huge number has a digit count instead of a code.
class NumberReader {
 public:
  explicit NumberReader(std::string_view bytes) : bytes_{bytes} {
    const unsigned first = byte_at(bytes, 0);
    negative_ = first < tag::negative_end;
    if (first >= tag::small && first < tag::sized) {
      code_ = first - tag::small;
    } else if (first == tag::huge || first == tag::negative_huge) {
      huge_digits_ = next();
      code_ = 1;  // An odd code means that digit pairs follow.
    } else {
      const unsigned size = negative_ ? tag::negative_end - first : first - tag::sized + 1;
      if (size < 1 || size > 8) malformed();
      for (unsigned i = 0; i < size; ++i) code_ = code_ << 8U | next();
    }
  }

  template <class Visitor>
  void for_each_pair(Visitor visit) {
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

void put_digits(Bytes& out, std::uint64_t whole) {
  std::size_t count = 1;
  // `whole` is below 2^63, so `power` cannot overflow.
  for (std::uint64_t power = 10; power <= whole; power *= 10) ++count;
  char* first = detail::extend(out, count);
  for (; count > 0; whole /= 10) first[--count] = static_cast<char>('0' + whole % 10);
}

}  // namespace

void malformed() { throw Error{Errc::damaged, "a stored key is malformed"}; }

std::size_t measure_any(std::string_view bytes) {
  if (is_empty(bytes)) return 1;
  if (!is_number(bytes)) {
    const std::size_t end = bytes.find('\0');
    if (end == std::string_view::npos) malformed();
    return end + 1;
  }
  NumberReader number{bytes};
  number.for_each_pair([](unsigned /*pair*/) {});
  return number.size();
}

std::size_t decode_number(std::string_view bytes, Bytes& out) {
  // Fast path for the most common numbers, the integers 0 to 99. The code is twice the value.
  if (const unsigned code = byte_at(bytes, 0) - tag::small; code < 200 && code % 2 == 0) {
    if (code >= 20) out.push_back(static_cast<char>('0' + code / 20));
    out.push_back(static_cast<char>('0' + code / 2 % 10));
    return 1;
  }
  NumberReader number{bytes};
  if (number.negative()) out.push_back('-');
  const std::size_t start = out.size();
  if (number.code() != 1) put_digits(out, number.code() / 2);
  if (number.code() % 2 == 0) return number.size();

  if (number.huge_digits() == 0) out.push_back('.');
  number.for_each_pair([&](unsigned pair) {
    out.push_back(static_cast<char>('0' + pair / 10));
    out.push_back(static_cast<char>('0' + pair % 10));
  });
  if (out.back() == '0') out.pop_back();  // The last pair may be padded with a 0.
  if (number.huge_digits() != 0) out.resize(start + number.huge_digits(), '0');
  return number.size();
}

std::string_view decode(std::string_view encoded, Bytes& buffer) {
  buffer.clear();
  if (is_empty(encoded)) return "";
  if (is_number(encoded)) {
    decode_number(encoded, buffer);
    return detail::view(buffer);
  }
  const std::string_view text = encoded.substr(1, encoded.size() - 2);
  if (text.find('\1') == std::string_view::npos) return text;
  for (std::size_t i = 0; i < text.size(); ++i) {
    char byte = text[i];
    if (byte == '\1') {
      ++i;
      if (i == text.size()) malformed();
      byte = static_cast<char>(text[i] - 1);
    }
    buffer.push_back(byte);
  }
  return detail::view(buffer);
}

}  // namespace caret::keys
