#pragma once

#include "formats/read/input.hpp"

namespace caret::formats {

/// If the export is inside Markdown code fences, as when it was copied from a web page or a chat,
/// replaces the fences and the lines outside them with empty lines. That preserves line numbers.
/// The opening fence must be the first non-blank line, unless `allow_leading_prose` is set.
void strip_markdown_fences(Input& input, bool allow_leading_prose);

}  // namespace caret::formats
