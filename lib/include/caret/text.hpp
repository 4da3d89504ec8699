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
  utf8,  ///< Valid UTF-8 is raw; $C(n) is a code point and $ZCH(n) a byte.
  m,     ///< GT.M's byte mode: 160 to 254 are raw and $C(n) is a byte.
};

/// Appends `bytes` as a string expression, such as "a"_$C(9), even if they spell a number.
CARET_API void append_quoted(std::string& out, std::string_view bytes,
                             Charset charset = Charset::utf8);

/// `bytes` as ZWRITE shows them: a canonical number bare, anything else quoted.
[[nodiscard]] CARET_API std::string literal(std::string_view bytes,
                                            Charset charset = Charset::utf8);

/// Prints one name after another, redoing only the subscripts that changed.
class CARET_API NamePrinter {
 public:
  /// Names get the kind and environment of `like`; without it they are plain globals.
  explicit NamePrinter(const Ref& like, Charset charset = Charset::utf8);
  explicit NamePrinter(Charset charset = Charset::utf8);

  /// The name for a Ref's or a Node's key(). Valid until the next call.
  [[nodiscard]] std::string_view operator()(std::string_view key) &;

 private:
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

/// What an unquoted number that is not canonical, such as 01 or 1E2, stands for.
enum class BareNumbers : std::uint8_t {
  evaluated,  ///< Its value, as in M code.
  verbatim,   ///< Its own text, so that no digit is lost.
  refused,    ///< An error.
};

/// Reads references and literals off the front of a text, which must outlive it. Failures are
/// Errc::syntax, name or max_number, with the cause as detail() and the place as offset().
class CARET_API Scanner {
 public:
  explicit Scanner(std::string_view text, Charset charset = Charset::utf8,
                   BareNumbers numbers = BareNumbers::evaluated) noexcept
      : text_{text}, charset_{charset}, numbers_{numbers} {}
  template <std::same_as<std::string> Temporary>
  explicit Scanner(Temporary&&, Charset = {}, BareNumbers = {}) = delete;  // NOLINT(*-overload)

  /// Reads a reference into `ref`, reusing its memory.
  void reference(Ref& ref);
  /// Reads `(subscript,...)` onto the end of `ref`.
  void subscripts(Ref& ref);
  /// Reads a number, or pieces joined by `_`. The result lies in the text or in `buffer`.
  [[nodiscard]] std::string_view literal(std::string& buffer);
  /// Appends one "quoted", $C() or $ZCH() piece to `out`; false if none starts here.
  [[nodiscard]] bool piece(std::string& out);

  /// Steps over `c` if it comes next.
  bool skip(char c) noexcept;
  void advance(std::size_t bytes) noexcept { offset_ += std::min(bytes, rest().size()); }
  [[nodiscard]] std::size_t offset() const noexcept { return offset_; }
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
