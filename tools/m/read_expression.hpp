// The grammar of expressions. Each function reads one part off the front of the cursor.
#pragma once

#include "m/cursor.hpp"
#include "m/syntax.hpp"

namespace caret::m {

/// Ends at `stop` even where that could continue it: a blank after a postconditional, or the
/// bracket that closes an environment.
Expression read_expression(Cursor& in, char stop = ',');
Atom read_atom(Cursor& in);
/// With `wildcard`, a last subscript of `*` is passed over.
Variable read_variable(Cursor& in, bool wildcard = false);
/// What SET can assign to.
Assign::Target read_target(Cursor& in);

}  // namespace caret::m
