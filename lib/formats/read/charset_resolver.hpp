#pragma once

#include <caret/text.hpp>
#include <optional>
#include <string>
#include <string_view>

#include "formats/read/input.hpp"

namespace caret::formats {

/// Determines the character set of a ZWR or GO file. Raw bytes mean the same in both character
/// sets. They differ only on $C(128) to $C(255), which is one byte in M mode and a two-byte
/// character in UTF-8 mode.
///
/// If no character set is declared, the content decides. The evidence may come after the first such
/// code, so the first code is read as a byte unless the file has already shown signs of Unicode.
/// Later codes are read in the same way, and finish() checks the guess. Errors from append() are
/// Errc::format with an offset into the line.
class CharsetResolver {
 public:
  explicit CharsetResolver(std::optional<Charset> declared) : declared_{declared} {}

  /// Must be called for each line before the line is parsed.
  void scan_line(std::string_view line, std::uint64_t number) {
    line_ = number;
    if (declared_ != Charset::m) check_utf8(line);
  }
  void note_zchar() { saw_unicode_ = true; }

  /// Appends the bytes that $C(code) denotes.
  void append(std::string& out, char32_t code, std::size_t offset);
  /// Whether raw text is known to use one byte per character.
  [[nodiscard]] bool eight_bit() const {
    return declared_ ? declared_ == Charset::m : saw_invalid_utf8_;
  }

  /// Call this at the end of the file. Throws if the content contradicts the guess or is ambiguous.
  /// Gives a notice if there was no evidence either way, or if a UTF-8 file had invalid bytes.
  void finish(const Input& input) const;

 private:
  // The first $C(128) to $C(255) in a file with no declared character set, and how it was read.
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
  bool saw_non_ascii_ = false;     // Both modes can write UTF-8 text.
  std::optional<AmbiguousCode> first_ambiguous_;
  std::optional<FilePosition> first_stray_byte_;  // Invalid UTF-8 in a file declared as UTF-8.
};

}  // namespace caret::formats
