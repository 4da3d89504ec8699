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

/// The rule for what has an encoding: no $LIST, and no control but tabs, line ends and form feeds.
bool is_text(std::string_view bytes);

/// Whether a name, as NamePrinter gives it, shows that its subscripts need no converting.
bool is_plain_name(std::string_view name);

/// Failures are Errc::format, and name the node.
class Recoder {
 public:
  enum class Direction : std::uint8_t {
    to_utf8,             ///< All text becomes UTF-8.
    to_utf8_if_invalid,  ///< Text becomes UTF-8 unless it is so already.
    from_utf8,           ///< Text in UTF-8 goes into the code page.
  };

  explicit Recoder(std::string_view encoding) : page_{encoding} {}

  /// The key of a node in `name_space`, and its value. Each lasts until the next such call.
  std::string_view key(Direction direction, std::string_view name_space, std::string_view key);
  std::string_view value(Direction direction, std::string_view key, std::string_view value);

  /// Whether text came in since the last call, and all of it was valid UTF-8 beforehand.
  bool take_all_was_utf8();

 private:
  std::string_view recode(Direction direction, std::string_view key, std::string_view bytes,
                          std::string& out);

  CodePage page_;
  NamePrinter printer_;
  Ref ref_;
  std::string subscript_;
  std::string value_;
  // For each name that ends in a subscript beyond ASCII, what that was. Both are hashes.
  std::unordered_map<std::size_t, std::size_t> original_hashes_;
  std::optional<bool> all_was_utf8_;
};

}  // namespace caret::formats
