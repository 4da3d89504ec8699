#pragma once

#include "formats/read/input.hpp"

namespace caret::formats {

/// If the export stands in Markdown fences, as when it was copied from a page or a chat, blanks
/// the lines around it. The first fence must come first in the file, unless `amid_prose`.
void strip_markdown_fences(Input& input, bool allow_leading_prose);

}  // namespace caret::formats
