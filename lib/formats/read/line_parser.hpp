#pragma once

#include <caret/list.hpp>
#include <caret/text.hpp>
#include <string>
#include <string_view>

#include "formats/read/charset_resolver.hpp"
#include "formats/read/prefix_cache.hpp"

namespace caret::formats {

/// Throws unless `ref` is a global that a database can store.
void require_global(const Ref& ref);

/// Parses `text` as a global reference, in libcaret's syntax and without LineParser's extensions.
Ref parse_global(std::string_view text);

/// Removes leading whitespace, including the no-break spaces of text copied from a web page.
std::string_view after_blanks(std::string_view text);

/// Parses a line of ZWRITE output. Scanner handles the basic syntax. This class adds what occurs
/// only in files: a character set that may be unknown, and IRIS's $lb(), $zwc(), $double() and
/// comments. It throws Errors that have an offset into the line.
class LineParser {
 public:
  LineParser(std::string_view line, CharsetResolver& charset,
             BareNumbers numbers = BareNumbers::verbatim)
      : line_{line},
        scanner_{line, Charset::m, numbers},
        charset_{charset},
        plain_{line.find('$') == std::string_view::npos &&
               line.find('_') == std::string_view::npos} {}

  /// Reads a global reference. A `cache` that was used for the previous lines makes this faster.
  void reference(Ref& ref, PrefixCache* cache = nullptr);
  /// Reads the part of a reference after its opening parenthesis, such as `1,"a")`, and appends
  /// the subscripts to `ref`.
  void subscripts(Ref& ref);
  /// Reads a value. The result points into the line or into `buffer`.
  std::string_view value(std::string& buffer);
  /// Reads a whole number of at most `limit`.
  std::size_t integer(std::size_t limit);
  /// Skips `text` if it comes next, ignoring case, and returns whether it did. `text` is in lower
  /// case.
  bool skip(std::string_view text);
  /// Advances to the start of `rest`, which must point into the unread part of the line.
  void skip_to(std::string_view rest);
  /// Skips spaces and /* comments */.
  void skip_blanks() {
    const unsigned next = rest().empty() ? '=' : static_cast<unsigned char>(rest().front());
    // C2 is the first byte of a no-break space in UTF-8.
    if (next <= ' ' || next == '/' || next == 0xC2) skip_blanks_slow();
  }
  void expect(char c);
  /// Throws unless only spaces and comments remain.
  void expect_end();

  [[nodiscard]] std::string_view rest() const { return scanner_.rest(); }

 private:
  void variable(Ref& ref);
  std::string_view expression(std::string& buffer);
  void piece(std::string& out);
  void characters(std::string& out);
  std::string_view double_text();

  // These parse lists and bit strings, which hold IRIS's 8-bit or 16-bit characters and never
  // UTF-8.
  ListItem item(int depth);
  ListItem string_item(int depth);
  void string_item_piece(std::u16string& out, int depth);
  bool binary_piece(std::string& out, int depth);
  void list(std::string& out, int depth);

  template <class Take>
  void codes(std::size_t limit, Take take);
  void skip_blanks_slow();
  bool at_number() const;
  [[noreturn]] void fail(std::string_view cause) const;

  std::string_view line_;
  Scanner scanner_;
  CharsetResolver& charset_;
  bool plain_;  // The line has neither $ nor _, so Scanner can parse it without help.
};

}  // namespace caret::formats
