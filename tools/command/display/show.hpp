// Formatting of nodes for display.
#pragma once

#include <caret/inspect.hpp>
#include <string>
#include <string_view>

#include "terminal/output.hpp"

namespace caret::cli {

/// Appends a value as a ZWR dump writes it. If `lists` is true, a $LIST, %Status or bit string is
/// written in its readable form.
void append_value(std::string& line, std::string_view value, bool lists);

/// Writes a name, a literal or a ZWR line. On a terminal, control characters are escaped. If colour
/// is on, the syntax is coloured and the matches of `matcher` are highlighted.
void write_zwr(Output& out, std::string_view text, const Matcher* matcher = nullptr);

}  // namespace caret::cli
