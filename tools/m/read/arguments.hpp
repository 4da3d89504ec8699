// The grammar of commands' arguments.
#pragma once

#include "m/read/keywords.hpp"
#include "m/read/source_cursor.hpp"

namespace caret::m {

/// Reads a list of arguments, and adds their steps. Not for commands that govern others.
void read_arguments(SourceCursor& in, Verb verb, std::vector<Step>& steps);
/// The step for one condition of an IF without braces. It has no target yet.
[[nodiscard]] Step if_step(Expression condition, std::size_t offset);

}  // namespace caret::m
