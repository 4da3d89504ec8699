#include "formats/read/decoding.hpp"

#include "base/utf8.hpp"

namespace caret::formats {
namespace {

std::string char_call(char32_t code) { return "$C(" + std::to_string(code) + ")"; }

}  // namespace

void Decoding::weigh(std::string_view line) {
  if (is_ascii(line)) return;
  multibyte_ = true;
  const std::size_t valid = utf8_length(line);
  if (valid == line.size()) return;
  malformed_ = true;
  if (!declared_) return;
  throw RemediableError{
      Errc::format,
      "the file is said to be UTF-8, but the byte " + excerpt(line.substr(valid, 1)) + " is not",
      Remedy::charset_m, valid};
}

void Decoding::append(std::string& out, char32_t code, std::size_t offset) {
  bool as_byte = code < 0x80 || declared_ == Charset::m;
  if (code > 0xFF) {
    unicode_ = true;
    if (as_byte) {
      throw RemediableError{Errc::format,
                            char_call(code) + " is not a byte, and the file is read in M mode",
                            Remedy::charset_utf8, offset};
    }
  } else if (!as_byte && !declared_) {
    if (!doubt_) doubt_ = Doubt{{line_, offset + 1}, code, !unicode_};
    as_byte = doubt_->as_byte;
  }
  if (as_byte) {
    out += static_cast<char>(code);
  } else {
    append_utf8(out, code);
  }
}

void Decoding::conclude(const Input& input) const {
  if (!doubt_) return;
  const std::string code = char_call(doubt_->code);
  if (doubt_->as_byte ? malformed_ && !unicode_ : !malformed_) return;
  if (multibyte_ || unicode_) {
    input.fail(doubt_->place,
               "no header says whether " + code + " is a byte or a Unicode character",
               Remedy::choose_charset);
  }
  input.notice(doubt_->place, "the file has no header and no sign of Unicode, so " + code +
                                  " was read as a byte, as in M mode");
}

}  // namespace caret::formats
