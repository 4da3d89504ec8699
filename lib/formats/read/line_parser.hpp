#pragma once

#include <caret/list.hpp>
#include <caret/text.hpp>
#include <string>
#include <string_view>

#include "formats/read/charset_resolver.hpp"
#include "formats/read/prefix_cache.hpp"

namespace caret::formats {

/// Fails unless `ref` is a global that a database can store.
void require_global(const Ref& ref);

/// `text` as a global's reference, in the core's notation.
Ref parse_global(std::string_view text);

/// `text` without the spaces at its start, among them the no-break ones of a web page.
std::string_view after_blanks(std::string_view text);

/// Reads a line of ZWRITE output. Scanner knows the notation; this adds what only files have:
/// a character set that may be unknown, and $lb(), $zwc(), $double() and comments from IRIS.
/// Failures are Errors with an offset into the line.
class LineParser {
 public:
  LineParser(std::string_view line, CharsetResolver& charset,
             BareNumbers numbers = BareNumbers::verbatim)
      : line_{line},
        scanner_{line, Charset::m, numbers},
        charset_{charset},
        plain_{line.find('$') == std::string_view::npos &&
               line.find('_') == std::string_view::npos} {}

  /// Reads a global, the faster for a `stem` that has seen the lines before.
  void reference(Ref& ref, PrefixCache* cache = nullptr);
  /// The result lies in the line or in `buffer`.
  std::string_view value(std::string& buffer);
  /// Reads a whole number of at most `limit`.
  std::size_t integer(std::size_t limit);
  /// Steps over `text`, which is in lower case, if it comes next in any case.
  bool skip(std::string_view text);
  /// Steps to `rest`, which is a later part of the line.
  void skip_to(std::string_view rest);
  /// Steps over spaces and /* comments */.
  void skip_blanks() {
    const unsigned next = rest().empty() ? '=' : static_cast<unsigned char>(rest().front());
    if (next <= ' ' || next == '/' || next == 0xC2) skip_blanks_slow();
  }
  void expect(char c);
  /// Only spaces and comments may be left.
  void expect_end();

  [[nodiscard]] std::string_view rest() const { return scanner_.rest(); }

 private:
  void variable(Ref& ref);
  std::string_view expression(std::string& buffer);
  void piece(std::string& out);
  void characters(std::string& out);
  std::string_view double_text();

  // Lists and bit strings hold IRIS's own 8-bit or 16-bit characters, never UTF-8.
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
  bool plain_;  // The line has neither $ nor _, so Scanner can read it alone.
};

}  // namespace caret::formats
