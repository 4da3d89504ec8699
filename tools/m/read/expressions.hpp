// The grammar of expressions. Each function reads one part off the front of the cursor.
#pragma once

#include "m/read/source_cursor.hpp"

namespace caret::m {

inline Expression make(Form form, std::size_t offset, std::vector<Expression> operands = {}) {
  return {.form = form, .offset = offset, .operands = std::move(operands)};
}
template <std::same_as<Expression>... More>
std::vector<Expression> list_of(More... expressions) {
  std::vector<Expression> list;
  list.reserve(sizeof...(More));
  (list.push_back(std::move(expressions)), ...);
  return list;
}
inline Expression constant(Value value) {
  return {.form = Form::literal, .value = std::move(value)};
}

/// Items between commas.
template <class Read>
std::vector<Expression> read_list(SourceCursor& in, Read read) {
  std::vector<Expression> items;
  do {
    items.push_back(read(in));
  } while (in.skip_padded(","));
  return items;
}

/// The same up to a closing parenthesis. The opening one has been read.
template <class Read>
std::vector<Expression> read_enclosed(SourceCursor& in, Read read) {
  const SourceCursor::ParenthesesGuard parentheses{in};
  in.skip_space();
  std::vector<Expression> items = read_list(in, read);
  in.expect(")");
  return items;
}

// In expressions.cpp.

Expression read_expression(SourceCursor& in);
/// Ends at `stop` even where that could continue it: a blank after a postconditional, or the
/// bracket that closes an environment.
Expression read_up_to(SourceCursor& in, char stop);
Expression read_atom(SourceCursor& in);
Expression read_variable(SourceCursor& in);
/// A variable up to its subscripts. `opens` tells whether their parenthesis came, and was read.
Expression read_variable_name(SourceCursor& in, bool& opens);

// In calls.cpp.

/// What starts with $ or ##.
Expression read_intrinsic(SourceCursor& in);
/// What SET can assign to.
Expression read_target(SourceCursor& in);
/// label+offset^routine. An extrinsic function's has no offset.
Expression read_entry_ref(SourceCursor& in, bool with_offset = true);
/// An entry and any arguments.
Expression read_call(SourceCursor& in, bool with_offset);
/// Steps over the rest of a use of objects or macros that starts at `start`.
Expression read_unsupported(SourceCursor& in, std::string_view what, std::size_t start);

// In literals.cpp.

Expression read_number(SourceCursor& in);
std::string read_string(SourceCursor& in);
Expression read_pattern(SourceCursor& in);
/// An argument of $LISTBUILD that ZWRITE could have written, which text alone might misread.
std::optional<Expression> read_list_literal(SourceCursor& in);
/// A bit string as ZWRITE writes it, in which $CHAR gives bytes.
std::optional<Expression> read_bits_literal(SourceCursor& in);

}  // namespace caret::m
