// M's functions on the names of nodes. They work only on text and need no database.
#pragma once

#include <caret/export.h>

#include <caret/limits.hpp>
#include <caret/ref.hpp>
#include <string>
#include <string_view>

namespace caret {

/// $NAME: returns the canonical text of `ref`, with at most `levels` subscripts. Throws
/// Errc::function if `levels` is negative, and Errc::naked for a naked reference, which only
/// Context::name() can expand.
[[nodiscard]] CARET_API std::string name(const Ref& ref, int levels = limits::max_subscripts);

/// $QLENGTH: returns the number of subscripts. This function and the two below throw Errc::function
/// unless `text` is a valid reference that is not naked and whose unquoted numbers are canonical.
[[nodiscard]] CARET_API int qlength(std::string_view text);

/// $QSUBSCRIPT: returns the environment for position -1, the name for 0, and otherwise the
/// subscript at `position`, or "" if that is past the last one.
[[nodiscard]] CARET_API std::string qsubscript(std::string_view text, int position);

/// SET $QSUBSCRIPT: replaces the part of `text` at `position`, padding a shorter reference with
/// empty subscripts. At position -1, "" removes the environment and "^" makes the reference a
/// process-private global.
CARET_API void set_qsubscript(std::string& text, int position, std::string_view value);

}  // namespace caret
