#include "formats/read/charset_resolver.hpp"

#include "base/utf8.hpp"

namespace caret::formats {
namespace {

std::string char_call(char32_t code) { return "$C(" + std::to_string(code) + ")"; }

}  // namespace

void CharsetResolver::check_utf8(std::string_view line) {
  if (is_ascii(line)) return;
  saw_non_ascii_ = true;
  const std::size_t valid = utf8_length(line);
  if (valid == line.size()) return;
  saw_invalid_utf8_ = true;
  if (declared_ && !first_stray_byte_) first_stray_byte_ = {line_, valid + 1};
}

void CharsetResolver::append(std::string& out, char32_t code, std::size_t offset) {
  bool as_byte = code < 0x80 || declared_ == Charset::m;
  if (code > 0xFF) {
    saw_unicode_ = true;
    if (as_byte) {
      throw RemediableError{Errc::format,
                            char_call(code) + " is not a byte, and the file is read in M mode",
                            Remedy::charset_utf8, offset};
    }
  } else if (!as_byte && !declared_) {
    if (!first_ambiguous_) {
      first_ambiguous_ =
          AmbiguousCode{.position = {line_, offset + 1}, .code = code, .as_byte = !saw_unicode_};
    }
    as_byte = first_ambiguous_->as_byte;
  }
  if (as_byte) {
    out += static_cast<char>(code);
  } else {
    append_utf8(out, code);
  }
}

void CharsetResolver::finish(const Input& input) const {
  if (first_stray_byte_) {
    input.notice(*first_stray_byte_,
                 "the file is declared as UTF-8, but has bytes that are not valid UTF-8; they were "
                 "kept, as mupip load keeps them. If it was written in M mode, load it with the "
                 "charset m");
  }
  if (!first_ambiguous_) return;
  const std::string code = char_call(first_ambiguous_->code);
  const bool confirmed =
      first_ambiguous_->as_byte ? saw_invalid_utf8_ && !saw_unicode_ : !saw_invalid_utf8_;
  if (confirmed) return;
  if (saw_non_ascii_ || saw_unicode_) {
    input.fail(first_ambiguous_->position,
               "no header says whether " + code + " is a byte or a Unicode character",
               Remedy::choose_charset);
  }
  input.notice(first_ambiguous_->position, "the file has no header and no sign of Unicode, so " +
                                               code + " was read as a byte, as in M mode");
}

}  // namespace caret::formats
