// Nodes as text for people.
#pragma once

#include <caret/inspect.hpp>
#include <string>
#include <string_view>

#include "terminal/output.hpp"

namespace caret::cli {

/// Appends a value as a ZWR dump has it.
void append_value(std::string& line, std::string_view value, bool lists);

/// Writes a name, a literal or a ZWR line. A terminal gets it printable and in colour, with what
/// `matcher` finds marked.
void write_zwr(Output& out, std::string_view text, const Matcher* matcher = nullptr);

}  // namespace caret::cli
