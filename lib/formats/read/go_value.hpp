#pragma once

#include "formats/read/lines.hpp"

namespace caret::formats {

/// GO ends a value with a line end, but Caché writes values that hold one all the same. This
/// extends the current line to the whole value, where that is beyond doubt: a $LIST says how long
/// it is, and if the reference before it ended in `crlf`, a bare LF ends nothing.
/// False if the line is a $LIST that is cut short, and cannot be mended.
[[nodiscard]] bool repair_go_value(Lines& lines, bool crlf);

}  // namespace caret::formats
