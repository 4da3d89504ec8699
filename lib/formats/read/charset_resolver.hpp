#pragma once

#include <caret/text.hpp>
#include <optional>
#include <string>
#include <string_view>

#include "formats/read/input.hpp"

namespace caret::formats {

/// The character set of a ZWR or GO file. Raw bytes stand for themselves in both; they differ only
/// on $C(128) to $C(255), a byte in M mode and a two-byte character in UTF-8.
///
/// With none declared, the file's own content settles it. What settles it may come last, so such
/// a code is a byte until something proves otherwise, and conclude() says whether that held.
/// Failures are Errc::format with an offset into the line.
class CharsetResolver {
 public:
  explicit CharsetResolver(std::optional<Charset> declared) : declared_{declared} {}

  /// Must see each line before it is parsed.
  void scan_line(std::string_view line, std::uint64_t number) {
    line_ = number;
    if (declared_ != Charset::m) check_utf8(line);
  }
  void note_zchar() { saw_unicode_ = true; }

  /// Appends what $C(code) stands for.
  void append(std::string& out, char32_t code, std::size_t offset);
  /// Whether raw text is known to be a byte for each character.
  [[nodiscard]] bool eight_bit() const { return declared_ == Charset::m || saw_invalid_utf8_; }

  /// At the end of the file: fails if the content leaves a code in doubt.
  void finish(const Input& input) const;

 private:
  struct AmbiguousCode {
    FilePosition position;
    char32_t code;
    bool as_byte;
  };
  void check_utf8(std::string_view line);

  std::optional<Charset> declared_;
  std::uint64_t line_ = 0;
  bool saw_invalid_utf8_ = false;  // Only M mode writes bytes that are not UTF-8.
  bool saw_unicode_ = false;       // Only UTF-8 mode writes $ZCH, or a code above 255.
  bool saw_non_ascii_ = false;     // Either can write UTF-8 text.
  std::optional<AmbiguousCode> first_ambiguous_;
};

}  // namespace caret::formats
