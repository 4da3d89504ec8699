// Names positions in code, for error messages.
#pragma once

#include <caret/m.hpp>

#include "m/read/syntax.hpp"

namespace caret::m {

[[nodiscard]] SourceLocation location_in(const Code& code, std::size_t offset);
/// Returns the SourceLocation::line_name of the line at `index`.
[[nodiscard]] std::string name_of_line(const Code& code, std::size_t index);

}  // namespace caret::m
