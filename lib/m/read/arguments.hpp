// The grammar of commands' arguments.
#pragma once

#include "m/read/keywords.hpp"
#include "m/read/source_cursor.hpp"

namespace caret::m {

/// Reads a command's arguments and appends their steps. It does not handle the commands that have a
/// body, such as FOR; IF comes here only through indirection.
void read_arguments(SourceCursor& in, Verb verb, std::vector<Step>& steps);
/// Returns the step for one condition of an IF without braces. The caller sets its target.
[[nodiscard]] Step if_step(Expression condition, std::size_t offset);
/// Returns an Op::jump_unless step. The caller sets its target.
[[nodiscard]] Step jump_unless_step(Expression condition, std::size_t offset);

}  // namespace caret::m
