// ZWR and GO, as MUPIP EXTRACT writes them.
#include <array>
#include <caret/list.hpp>
#include <cstring>
#include <ctime>
#include <utility>

#include "base/ascii.hpp"
#include "formats/write/encoder.hpp"
#include "names/plain.hpp"

namespace caret::formats {
namespace {

// Returns the local time in MUPIP's format: 09-JUL-2015  08:42:55.
std::string mupip_time() {
  constexpr std::string_view months = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  localtime_r(&now, &local);
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%d-MMM-%Y  %H:%M:%S", &local);
  months.copy(&text[3], 3, 3 * static_cast<std::size_t>(local.tm_mon));
  return text.data();
}

constexpr std::size_t gtm_digits = 18;

// GT.M's numbers have at most 18 significant digits, and range from 1E-43 to just under 1E47.
bool is_number_in_gtm(const Number& number) {
  std::string digits = std::to_string(number.significand());
  if (digits.starts_with('-')) digits.erase(0, 1);
  const auto magnitude = std::ssize(digits) + number.exponent();
  return digits.find_last_not_of('0') + 1 <= gtm_digits && magnitude > -43 && magnitude <= 47;
}

// A fast filter for names that may have a number outside GT.M's range. Such a number is at least 19
// characters long, so it covers 8 bytes that start at a multiple of 12. Only those words are
// tested.
bool may_have_long_number(std::string_view name) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  const auto numeric = [](char c) { return is_digit(c) || c == '.'; };
  for (std::size_t at = 0; at + 8 <= name.size(); at += 12) {
    std::uint64_t word = 0;
    std::memcpy(&word, &name[at], sizeof word);
    // In each byte, the high bit of `from_point` is set if the byte is at least '.', and that of
    // `past_nine` if it is above '9'.
    const std::uint64_t from_point = word + ones * (0x80 - '.');
    const std::uint64_t past_nine = word + ones * (0x7F - '9');
    if (((~from_point | past_nine) & ones * 0x80) != 0) continue;
    std::size_t start = at;
    while (start > 0 && numeric(name[start - 1])) --start;
    if (leading(name.substr(start), numeric).size() > gtm_digits) return true;
  }
  return false;
}

// The base of the ZWR and GO encoders, which print references in the same way.
class TextEncoder : public Encoder {
 public:
  void set_namespace(std::string_view name) final {
    environment_ = name.empty() ? "" : '|' + literal(name, charset_) + '|';
  }

 protected:
  TextEncoder(std::string& out, const WriteOptions& options)
      : out_{out},
        charset_{options.charset},
        for_gtm_{options.charset == Charset::m || options.header},
        printer_{options.charset} {}

  // Returns the reference as text, which is valid until the next call.
  std::string_view name_of(std::string_view key) {
    const std::string_view name = printer_(key);
    const bool needs_quoting = for_gtm_ && may_have_long_number(name);
    if (!needs_quoting && environment_.empty()) return name;
    name_ = needs_quoting ? name_for_gtm(Ref::from_key(key)) : name;
    return name_.insert(1, environment_);
  }

  std::string& out_;
  Charset charset_;

 private:
  // Quotes the numeric subscripts that are outside GT.M's range. GT.M would round an unquoted one,
  // and could then merge two nodes.
  [[nodiscard]] std::string name_for_gtm(const Ref& ref) const {
    std::string name = '^' + ref.variable();
    char separator = '(';
    for (const Subscript& subscript : ref.subscripts()) {
      name += std::exchange(separator, ',');
      if (const auto number = subscript.number(); number && is_number_in_gtm(*number)) {
        name += number->str();
      } else {
        append_quoted(name, subscript.str(), charset_);
      }
    }
    return ref.depth() > 0 ? name + ')' : name;
  }

  bool for_gtm_;
  NamePrinter printer_;
  std::string environment_;
  std::string name_;
};

class ZwrEncoder final : public TextEncoder {
 public:
  ZwrEncoder(std::string& out, const WriteOptions& options)
      : TextEncoder{out, options}, lists_{options.lists} {
    if (!options.header) return;
    out_ += options.charset == Charset::utf8 ? "CaretDB export UTF-8\n" : "CaretDB export\n";
    out_ += mupip_time() + " ZWR\n";
  }

  void node(std::string_view key, std::string_view value) override {
    const std::string_view name = name_of(key);
    if (detail::plain_prefix_length(value) == value.size() && !lists_)
      return plain_line(name, value);
    out_.append(name) += '=';
    if (!lists_ || !append_list(value)) append_quoted(out_, value, charset_);
    out_ += '\n';
  }

 private:
  // Fast path for the usual value, which needs no escaping. It builds the line with one append.
  void plain_line(std::string_view name, std::string_view value) {
    const std::size_t start = out_.size();
    out_.append(name.size() + value.size() + 4, '"');
    char* const line = &out_[start];
    detail::copy_bytes(line, name);
    line[name.size()] = '=';
    detail::copy_bytes(line + name.size() + 2, value);
    out_.back() = '\n';
  }

  bool append_list(std::string_view value) {
    const std::optional<std::string> list = readable_literal(value, charset_);
    if (list) out_ += *list;
    return list.has_value();
  }

  bool lists_;
};

class GoEncoder final : public TextEncoder {
 public:
  // The header names no character set, because MUPIP loads GO only in M mode. Values are raw bytes,
  // and references printed in either character set mean the same there.
  GoEncoder(std::string& out, const WriteOptions& options) : TextEncoder{out, options} {
    if (options.header) out_ += "CaretDB export\n" + mupip_time() + '\n';
  }

  void node(std::string_view key, std::string_view value) override {
    if (value.find('\n') != std::string_view::npos) {
      throw_unwritable_node(key, "GO cannot hold a value with a line feed");
    }
    if (value.ends_with('\r'))
      throw_unwritable_node(key, "GO cannot hold a value that ends in a carriage return");
    out_.append(name_of(key)) += '\n';
    out_.append(value) += '\n';
  }
};

}  // namespace

std::unique_ptr<Encoder> zwr_encoder(std::string& out, const WriteOptions& options) {
  return std::make_unique<ZwrEncoder>(out, options);
}

std::unique_ptr<Encoder> go_encoder(std::string& out, const WriteOptions& options) {
  return std::make_unique<GoEncoder>(out, options);
}

}  // namespace caret::formats
