// M text to syntax trees. A failure is an Error with an offset: Errc::syntax, name or max_number,
// or Errc::unimplemented for M that the shell does not run.
#pragma once

#include <string_view>
#include <vector>

#include "m/syntax.hpp"

namespace caret::m {

[[nodiscard]] Line parse_line(std::string_view text);

// For indirection. Each reads the whole text.

[[nodiscard]] Variable parse_variable(std::string_view text);
[[nodiscard]] Expression parse_expression(std::string_view text);
[[nodiscard]] std::vector<Action> parse_arguments(Verb verb, std::string_view text);

}  // namespace caret::m
