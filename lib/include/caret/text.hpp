// M's notation for strings and references, for programs that read or write it in bulk.
#pragma once

#include <caret/export.h>

#include <caret/ref.hpp>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace caret {

/// How bytes above 127 are written and read.
enum class Charset : std::uint8_t {
  utf8,  ///< Valid UTF-8 is not escaped. $C(n) is a code point, and $ZCH(n) is a byte.
  m,     ///< GT.M's byte mode: bytes 160 to 254 are not escaped, and $C(n) is a byte.
};

/// Appends `bytes` as a string expression, such as "a"_$C(9). Even a canonical number is quoted.
CARET_API void append_quoted(std::string& out, std::string_view bytes,
                             Charset charset = Charset::utf8);

/// Formats `bytes` as ZWRITE does: a canonical number is unquoted, and anything else is quoted.
[[nodiscard]] CARET_API std::string literal(std::string_view bytes,
                                            Charset charset = Charset::utf8);

/// Converts a sequence of keys to reference text. It reuses the text of the leading subscripts that
/// a key shares with the previous one.
class CARET_API NamePrinter {
 public:
  /// Prints names with the kind and environment of `like`.
  explicit NamePrinter(const Ref& like, Charset charset = Charset::utf8);
  explicit NamePrinter(Charset charset = Charset::utf8);  ///< Prints names as plain globals.

  /// Returns the text for the key() of a Ref or a Node. The view is valid until the next call.
  [[nodiscard]] std::string_view operator()(std::string_view key) &;

 private:
  // Where the variable's name, or one subscript, ends in key_ and in text_.
  struct Level {
    std::size_t key_end;
    std::size_t text_end;
  };
  Charset charset_;
  std::size_t prefix_size_;
  boost::container::small_vector<char, 128> key_;
  boost::container::small_vector<char, 128> text_;
  std::vector<Level> levels_;
};

/// How to interpret an unquoted number that is not canonical, such as 01 or 1E2.
enum class BareNumbers : std::uint8_t {
  evaluated,  ///< Use its value, as M code does.
  verbatim,   ///< Use its text, so that no digit is lost.
  refused,    ///< Throw Errc::syntax.
};

/// Reads references and literals in sequence from a text, which must outlive the Scanner. A failure
/// throws Errc::syntax, Errc::name or Errc::max_number, with the cause in detail() and the position
/// in offset().
class CARET_API Scanner {
 public:
  /// Starts at the beginning of `text`.
  explicit Scanner(std::string_view text, Charset charset = Charset::utf8,
                   BareNumbers numbers = BareNumbers::evaluated) noexcept
      : text_{text}, charset_{charset}, numbers_{numbers} {}
  template <std::same_as<std::string> Temporary>
  explicit Scanner(Temporary&&, Charset = {}, BareNumbers = {}) = delete;  // NOLINT(*-overload)

  /// Reads a reference into `ref`, reusing its memory.
  void reference(Ref& ref);
  /// Reads `(subscript,...)` and appends the subscripts to `ref`.
  void subscripts(Ref& ref);
  /// Reads a number, or string pieces joined by `_`. The result is a view of the text or of
  /// `buffer`.
  [[nodiscard]] std::string_view literal(std::string& buffer);
  /// Reads one "quoted", $C() or $ZCH() piece and appends it to `out`. Returns false if no piece
  /// starts at the current offset.
  [[nodiscard]] bool piece(std::string& out);

  /// Consumes `c` if it is the next character, and returns whether it was.
  bool skip(char c) noexcept;
  /// Skips up to `bytes` bytes.
  void advance(std::size_t bytes) noexcept { offset_ += std::min(bytes, rest().size()); }
  /// Returns the number of bytes consumed.
  [[nodiscard]] std::size_t offset() const noexcept { return offset_; }
  /// Returns the text that has not been consumed.
  [[nodiscard]] std::string_view rest() const noexcept { return text_.substr(offset_); }

 private:
  template <class Step>
  auto run(Step step);

  std::string_view text_;
  std::size_t offset_ = 0;
  Charset charset_;
  BareNumbers numbers_;
};

}  // namespace caret
