#pragma once

#include "formats/read/lines.hpp"

namespace caret::formats {

/// In GO a line end terminates the value, but Caché also writes values that contain line ends. This
/// extends the current line to cover the whole value, in the two cases that are unambiguous:
/// - The value is a $LIST, whose item lengths give its size.
/// - The reference ended in CRLF (`crlf`), so a bare LF is part of the value.
///
/// Returns false if the line is a truncated $LIST that cannot be repaired.
[[nodiscard]] bool repair_go_value(Lines& lines, bool crlf);

}  // namespace caret::formats
