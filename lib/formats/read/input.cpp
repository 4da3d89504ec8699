#include "formats/read/input.hpp"

#include <memory>

#include "base/utf8.hpp"
#include "formats/bytes/code_page.hpp"

namespace caret::formats {
namespace {

using namespace std::string_view_literals;

class FromUtf16 {
 public:
  FromUtf16(Buffer& from, const Input& input, bool big_endian)
      : from_{from}, input_{input}, big_endian_{big_endian} {}

  std::size_t operator()(std::span<char> dest) {
    text_.clear();
    while (text_.size() + 4 <= dest.size() && !from_.peek(1).empty()) {
      append_utf8(text_, character());
    }
    return text_.copy(dest.data(), text_.size());
  }

 private:
  char32_t character() {
    const char32_t first = unit();
    if (first == U'\n') ++line_;
    if (!is_surrogate(first)) return first;
    const std::optional<char32_t> joined = join_surrogates(first, unit());
    if (!joined) input_.fail({line_}, "the UTF-16 text has half of a surrogate pair");
    return *joined;
  }

  char32_t unit() {
    const std::string_view two = from_.peek(2);
    if (two.size() < 2) input_.fail({line_}, "the UTF-16 text is truncated in mid-character");
    from_.consume(2);
    const char32_t a = static_cast<unsigned char>(two[0]);
    const char32_t b = static_cast<unsigned char>(two[1]);
    return big_endian_ ? (a << 8U) | b : (b << 8U) | a;
  }

  Buffer& from_;
  const Input& input_;
  bool big_endian_;
  std::uint64_t line_ = 1;
  std::string text_;
};

class FromCodePage {
 public:
  FromCodePage(Buffer& from, const Input& input, std::string_view name, bool unless_utf8)
      : from_{from}, input_{input}, page_{name}, undecided_{unless_utf8} {}

  std::size_t fill(std::span<char> dest) {
    if (is_utf8_) return from_.read(dest);
    // The result must fit in `dest`, and no byte expands to more than 16.
    std::string_view bytes = from_.peek(Buffer::min_fill_size / 16);
    if (undecided_ && ascii_length(bytes) > 0) {
      bytes = bytes.substr(0, ascii_length(bytes));
    } else if (undecided_) {
      undecided_ = false;
      const std::size_t valid = utf8_length(bytes);
      // Allow for a last character that the end of `bytes` cuts off.
      is_utf8_ = valid > 0 && valid + 3 >= bytes.size();
      return fill(dest);
    }
    text_.clear();
    const std::string_view consumed = bytes.substr(0, page_.decode(bytes, text_));
    if (consumed.empty() && !bytes.empty()) {
      input_.fail({line_}, "the text is not in " + page_.name() + ", which has no character at " +
                               excerpt(bytes.substr(0, 4)));
    }
    line_ += static_cast<std::uint64_t>(std::ranges::count(consumed, '\n'));
    from_.consume(consumed.size());
    return text_.copy(dest.data(), dest.size());
  }

 private:
  Buffer& from_;
  const Input& input_;
  CodePage page_;
  bool undecided_;
  bool is_utf8_ = false;
  std::uint64_t line_ = 1;
  std::string text_;
};

// Detects UTF-16 without a byte-order mark. Every export starts with ASCII, so every other byte is
// zero.
bool has_zeros_at(std::string_view start, std::size_t parity) {
  for (std::size_t i = 0; i < start.size(); ++i) {
    if ((start[i] == '\0') != (i % 2 == parity)) return false;
  }
  return start.size() >= 4;
}

}  // namespace

Input::Input(std::string name, Buffer& bytes, const ReadOptions& options)
    : name_{std::move(name)}, options_{options}, bytes_{&bytes} {
  handle_byte_order_mark();
}

void Input::add_layer(Buffer::Fill fill) { bytes_ = &layers_.emplace_back(std::move(fill)); }

void Input::decode(std::string_view encoding, bool unless_utf8) {
  add_layer([decoder = std::make_shared<FromCodePage>(bytes(), *this, encoding, unless_utf8)](
                std::span<char> dest) { return decoder->fill(dest); });
}

void Input::decode_given_encoding() {
  if (!options_.encoding.empty() && !marked_unicode_)
    decode(options_.encoding, /*unless_utf8=*/true);
}

void Input::fail(FilePosition position, std::string_view cause, Remedy remedy) const {
  throw RemediableError{Errc::format, with_position(name_, position, cause), remedy};
}

void Input::fail_not_export(FilePosition position, std::string_view cause, Remedy remedy) const {
  throw NotAnExport{Errc::format, with_position(name_, position, cause), remedy};
}

void Input::notice(FilePosition position, std::string_view message) const {
  if (options_.notice) options_.notice(with_position(name_, position, message));
}

void Input::notice_leftover(FilePosition position) const {
  notice(position,
         std::string{position.line != 0 ? "lines" : "bytes"} +
             " follow the end of the export, and were skipped; the file may have been written over "
             "a longer one, or joined to another format, or a value may have line breaks");
}

std::string Input::skip_to_end() {
  constexpr std::size_t kept = 64;
  do {
    bytes().consume(bytes().unread().size() - std::min(kept, bytes().unread().size()));
  } while (bytes().more());
  std::string last{bytes().unread()};
  bytes().consume(last.size());
  return last;
}

void Input::handle_byte_order_mark() {
  const std::string_view start = bytes().peek(8);
  if (start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv)) {
    fail({}, "the file is in UTF-32; save it as UTF-8");
  }
  const bool big_endian = start.starts_with("\xFE\xFF") || has_zeros_at(start, 0);
  if (big_endian || start.starts_with("\xFF\xFE") || has_zeros_at(start, 1)) {
    add_layer(FromUtf16{bytes(), *this, big_endian});
    marked_unicode_ = true;
  }
  while (bytes().peek(3) == "\xEF\xBB\xBF") {
    bytes().consume(3);
    marked_unicode_ = true;
  }
}

}  // namespace caret::formats
