#include "formats/read/json_events.hpp"

#include <charconv>
#include <iterator>
#include <nlohmann/json.hpp>
#include <utility>

#include "base/ascii.hpp"
#include "base/utf8.hpp"

namespace caret::formats {
namespace {

constexpr int max_json_exponent = 400;

// Converts a JSON number to M's canonical form, or returns nullopt if its exponent is out of range.
// It moves the decimal point in the text instead of computing, so no digit is lost.
std::optional<std::string> canonical_spelling(std::string_view number) {
  const bool negative = number.starts_with('-');
  const std::size_t e = std::min(number.find_first_of("eE"), number.size());
  std::ptrdiff_t point = 0;
  if (e < number.size()) {
    const std::string_view power = number.substr(e + (number[e + 1] == '+' ? 2 : 1));
    const auto result = std::from_chars(power.data(), power.data() + power.size(), point);
    if (result.ec != std::errc{} || point < -max_json_exponent || point > max_json_exponent) {
      return std::nullopt;
    }
  }
  const std::string_view decimal = number.substr(0, e).substr(negative ? 1 : 0);
  point += std::ssize(leading(decimal, is_digit));
  std::string digits;
  std::ranges::copy_if(decimal, std::back_inserter(digits), is_digit);
  if (point < 0) {
    digits.insert(0, static_cast<std::size_t>(-point), '0');
    point = 0;
  }
  digits.resize(std::max(digits.size(), static_cast<std::size_t>(point)), '0');
  digits.insert(static_cast<std::size_t>(point), 1, '.');
  digits.erase(0, digits.find_first_not_of('0'));
  digits.erase(digits.find_last_not_of('0') + 1);
  if (digits.ends_with('.')) digits.pop_back();
  if (digits.empty()) return "0";
  return negative ? '-' + digits : digits;
}

constexpr std::size_t json_slice = std::size_t{16} << 10U;

// Returns the size of the next slice of a string's source text: about json_slice bytes, not
// splitting an escape sequence or a character. Returns 0 if the string ends within the slice.
std::size_t slice_size(std::string_view text) {
  std::size_t size = 0;
  while (size < json_slice) {
    size += leading(text.substr(size, json_slice - size), [](char c) {
              return c != '"' && c != '\\';
            }).size();
    if (size + 16 > text.size() || text[size] == '"') return 0;
    if (text[size] != '\\') break;
    const bool pair =
        to_upper(text[size + 2]) == 'D' && contains("89abAB", text.substr(size + 3, 1));
    const std::size_t unicode_escape_size = pair ? 12 : 6;  // A surrogate pair is two escapes.
    size += text[size + 1] == 'u' ? unicode_escape_size : 2;
  }
  // Include any UTF-8 continuation bytes.
  while (size < text.size() && byte_at(text, size) >> 6U == 2) ++size;
  return size;
}

// Feeds bytes to nlohmann's parser, tracks the position, and receives the parser's SAX callbacks.
class JsonStream {
 public:
  JsonStream(Input& input, const JsonHandler& handle, JsonLiterals literals)
      : input_{input}, bytes_{input.bytes()}, handle_{handle}, literals_{literals} {}

  void parse() {
    while (!at_end()) {
      if (is_space(front())) {
        token_size_ = 0;
        step();
      } else if (front() == '#' || bytes_.peek(2) == "//") {
        while (!at_end() && front() != '\n') bytes_.consume(1);
      } else {
        nlohmann::json::sax_parse(Cursor{this}, Cursor{}, this,
                                  nlohmann::json::input_format_t::json, /*strict=*/false);
      }
    }
  }

  bool start_object(std::size_t /*size*/) { return emit(JsonEvent::open_object); }
  bool end_object() { return emit(JsonEvent::close_object); }
  bool start_array(std::size_t /*size*/) { return emit(JsonEvent::open_array); }
  bool end_array() { return emit(JsonEvent::close_array); }
  bool key(const std::string& text) { return emit_text(JsonEvent::key, text); }
  bool string(const std::string& text) { return emit_text(JsonEvent::string, text); }
  bool number_integer(std::int64_t number) {
    return emit(JsonEvent::number, std::to_string(number));
  }
  bool number_unsigned(std::uint64_t number) {
    return emit(JsonEvent::number, std::to_string(number));
  }
  bool number_float(double /*rounded*/, const std::string& text) {
    const std::optional<std::string> exact = canonical_spelling(text);
    if (!exact) input_.fail(position_, "the exponent of " + excerpt(text) + " is out of range");
    return emit(JsonEvent::number, *exact);
  }
  bool null() {
    return literals_ == JsonLiterals::as_text ? emit_literal("null") : emit(JsonEvent::null);
  }
  bool boolean(bool truth) { return emit_literal(truth ? "true" : "false"); }
  bool binary(const nlohmann::json::binary_t& /*bytes*/) const { reject("binary data"); }

  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& error) {
    if (at_eof_) input_.fail(position_, "the JSON ends in mid-value: the file is truncated");
    // Extract CAUSE from the library's message, which has the form
    // "[json.exception...] parse error at ...: syntax error while ... - CAUSE; last read: '...'"
    std::string_view cause = error.what();
    cause = cause.substr(0, std::min(cause.find("; last read"), cause.find(" parsing '")));
    const std::size_t dash = cause.find(" - ");
    cause.remove_prefix(dash == std::string_view::npos ? cause.find(' ') + 1 : dash + 3);
    std::string message = "bad JSON: " + std::string{cause};
    if (contains(cause, "UTF-8")) message += "; save the file as UTF-8";
    if (contains(cause, "'}'; expected string") || contains(cause, "']'; expected '['"))
      message += "; remove the comma before it";
    input_.fail(position_, message);
  }

 private:
  struct Cursor {
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = char;

    char operator*() const { return stream->front(); }
    Cursor& operator++() {
      stream->step();
      return *this;
    }
    bool operator==(const Cursor& /*end*/) const { return stream->at_end(); }

    JsonStream* stream = nullptr;
  };

  bool at_end() {
    at_eof_ = bytes_.unread().empty() && !bytes_.more();
    return at_eof_;
  }
  [[nodiscard]] char front() const { return bytes_.unread().front(); }

  void step() {
    const char c = front();
    if (line_ended_) position_ = {position_.line + 1, 0};
    line_ended_ = c == '\n';
    ++position_.column;
    bytes_.consume(1);
    if (++token_size_ > limits::max_value_bytes) input_.fail(position_, value_too_long);
    const bool escaped = escaping_;
    escaping_ = !escaped && c == '\\';
    if (c != '"' || escaped) return;
    in_string_ = !in_string_;
    if (in_string_) read_string_prefix();
  }

  // The parser holds two copies of a string, raw and decoded, and does not expose its length until
  // it ends. To bound memory, this consumes all but the end of a long string in separately parsed
  // slices. The parser sees only the end, and emit_text() joins the two parts.
  void read_string_prefix() {
    constexpr std::size_t max_base64_size = limits::max_value_bytes / 3 * 4 + 4;
    while (const std::size_t size = slice_size(bytes_.peek(json_slice + 32))) {
      const std::string_view slice = bytes_.unread().substr(0, size);
      const auto plain = [](char c) { return c >= ' ' && c <= '~' && c != '\\'; };
      if (leading(slice, plain).size() == size) {
        string_prefix_ += slice;
      } else {
        const auto parsed = nlohmann::json::parse('"' + std::string{slice} + '"', nullptr, false);
        // The main parser will hit the same error, and report its position.
        if (!parsed.is_string()) return;
        string_prefix_ += parsed.get_ref<const std::string&>();
      }
      bytes_.consume(size);
      position_.column += size;
      if (string_prefix_.size() > (after_base64_key_ ? max_base64_size : limits::max_value_bytes)) {
        input_.fail(position_, value_too_long);
      }
    }
  }

  bool emit_text(JsonEvent event, std::string_view text) {
    if (!string_prefix_.empty()) {
      string_prefix_ += text;
      text = string_prefix_;
    }
    after_base64_key_ = event == JsonEvent::key && text == "base64";
    emit(event, text);
    string_prefix_.clear();
    return true;
  }

  bool emit_literal(const std::string& word) {
    if (literals_ != JsonLiterals::as_text) reject(word);
    if (!std::exchange(had_literal_, true))
      input_.notice(position_, "M has no true, false or null, so they were stored as those words");
    return emit(JsonEvent::string, word);
  }

  bool emit(JsonEvent event, std::string_view text = {}) {
    token_size_ = 0;
    handle_(event, text, position_);
    return true;
  }

  [[noreturn]] void reject(const std::string& what) const {
    input_.fail(position_, what + std::string{no_m_equivalent});
  }

  Input& input_;
  Buffer& bytes_;
  const JsonHandler& handle_;
  JsonLiterals literals_;
  bool had_literal_ = false;
  FilePosition position_{1, 0};  // The position of the last byte consumed.
  bool line_ended_ = false;
  bool at_eof_ = false;
  std::size_t token_size_ = 0;
  bool in_string_ = false;
  bool escaping_ = false;
  bool after_base64_key_ = false;
  std::string string_prefix_;  // The part of the current string that was read in slices.
};

}  // namespace

void parse_json(Input& input, const JsonHandler& handle, JsonLiterals literals) {
  JsonStream{input, handle, literals}.parse();
}

}  // namespace caret::formats
