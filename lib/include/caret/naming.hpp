// M's naming functions. They handle text alone and need no database.
#pragma once

#include <caret/export.h>

#include <caret/limits.hpp>
#include <caret/ref.hpp>
#include <string>
#include <string_view>

namespace caret {

/// $NAME: the canonical text, with at most `levels` subscripts. Errc::function if that is
/// negative; Errc::naked for a naked reference, which only Context::name() can expand.
[[nodiscard]] CARET_API std::string name(const Ref& ref, int levels = limits::max_subscripts);

/// $QLENGTH: the number of subscripts. Here and below, `text` must be a full reference whose bare
/// numbers are canonical; anything else is Errc::function.
[[nodiscard]] CARET_API int qlength(std::string_view text);

/// $QSUBSCRIPT: the environment (-1), the name (0), a subscript, or "" past the last one.
[[nodiscard]] CARET_API std::string qsubscript(std::string_view text, int position);

/// SET $QSUBSCRIPT: replaces that part of `text`, filling any gap with empty subscripts.
/// At -1, "" removes the environment and "^" makes a process-private global.
CARET_API void set_qsubscript(std::string& text, int position, std::string_view value);

}  // namespace caret
