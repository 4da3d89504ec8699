// Formats stored bytes for the page. page/text.js reads the escapes and the marks.
#pragma once

#include <caret/inspect.hpp>

#include "browse/views/api_call.hpp"

namespace caret::browse {

/// Returns printable text in which every \xNN is an escape. Where the bytes themselves have that
/// form, the backslash is escaped.
[[nodiscard]] std::string escaped(std::string_view bytes);
/// Escapes up to `max_bytes` of `bytes`, and adds an ellipsis if there are more.
[[nodiscard]] std::string truncated_text(std::string_view bytes, std::size_t max_bytes);
/// Returns the first offset at or after `offset` that is not inside a UTF-8 character.
[[nodiscard]] std::size_t next_character_boundary(std::string_view text, std::size_t offset);
/// Returns the encoded items of a $LIST or an error %Status. For any other value, it is empty.
[[nodiscard]] std::string_view list_in(std::string_view value);

/// Formats a value as an M literal on one line, truncated if it is long.
[[nodiscard]] std::string preview(std::string_view value);
/// Like preview(), but skips the start of the value if `other` differs from it only later.
[[nodiscard]] std::string preview_of_difference(std::string_view value, std::string_view other);
/// Previews a node's first child, which is where FileMan and similar schemas keep a record's name.
[[nodiscard]] std::string first_child_preview(Context& context, const Ref& node);
/// Describes the last step of the path to a node: its last subscript, or the global's name.
[[nodiscard]] Json path_step(const Ref& node);

/// Returns the `label` and the `value` of a node that `matcher` matches, with U+0001 before and
/// after each match. A long value is shown from just before its first match, whose position is
/// then given as a byte `offset`, or as the list item that should be shown `first`.
[[nodiscard]] Json marked_matches(const Node& node, const Matcher& matcher);

}  // namespace caret::browse
