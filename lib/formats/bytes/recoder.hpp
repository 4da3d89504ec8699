// Converting the text in nodes between a code page and UTF-8.
#pragma once

#include <caret/text.hpp>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "formats/bytes/code_page.hpp"

namespace caret::formats {

/// Whether `bytes` count as text, and are therefore converted. Text is not a $LIST, and has no byte
/// below 32 other than tab, line feed, carriage return and form feed.
bool is_text(std::string_view bytes);

/// Whether a name printed by NamePrinter has only ASCII subscripts, which need no conversion.
bool is_plain_name(std::string_view name);

/// Converts the subscripts and values of nodes. Errors are Errc::format and name the node.
class Recoder {
 public:
  enum class Direction : std::uint8_t {
    to_utf8,             ///< Converts all text from the code page.
    to_utf8_if_invalid,  ///< Converts only text that is not already valid UTF-8.
    from_utf8,           ///< Converts valid UTF-8 text to the code page.
  };

  explicit Recoder(std::string_view encoding) : page_{encoding} {}

  /// Convert the key of a node in `name_space`, and its value. Each result is valid until the next
  /// call to the same function. key() throws if two different subscripts convert to the same bytes.
  std::string_view key(Direction direction, std::string_view name_space, std::string_view key);
  std::string_view value(Direction direction, std::string_view key, std::string_view value);

  /// Returns whether some text was converted to UTF-8 since the last call, and all of that text was
  /// already valid UTF-8. That suggests that the wrong encoding was specified.
  bool take_all_was_utf8();

 private:
  std::string_view recode(Direction direction, std::string_view key, std::string_view bytes,
                          std::string& out);

  CodePage page_;
  NamePrinter printer_;
  Ref ref_;
  std::string subscript_;
  std::string value_;
  // Detects collisions. For each converted reference whose last subscript was not ASCII, maps the
  // hash of the reference to the hash of that original subscript.
  std::unordered_map<std::size_t, std::size_t> original_hashes_;
  std::optional<bool> all_was_utf8_;
};

}  // namespace caret::formats
