// The grammar of expressions. Each function parses one construct and advances the cursor past it.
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

/// Reads comma-separated items.
template <class Read>
std::vector<Expression> read_list(SourceCursor& in, Read read) {
  std::vector<Expression> items;
  do {
    items.push_back(read(in));
  } while (in.skip_padded(","));
  return items;
}

/// Reads comma-separated items and a closing parenthesis. The caller has read the opening one.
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
/// Reads an expression that ends at `stop`, even if the expression could continue there. `stop` is,
/// for example, the blank after a postconditional or the bracket that closes an environment.
Expression read_up_to(SourceCursor& in, char stop);
Expression read_atom(SourceCursor& in);
Expression read_variable(SourceCursor& in);
/// Reads a variable without its subscripts. Sets `opens` if it also read their opening parenthesis.
Expression read_variable_name(SourceCursor& in, bool& opens);

// In calls.cpp.

/// Reads an operand that starts with $ or ##.
Expression read_intrinsic(SourceCursor& in);
/// Reads a member of an exception, such as `error.Name`, if one comes next.
std::optional<Expression> read_member(SourceCursor& in);
/// Reads the target of a SET.
Expression read_target(SourceCursor& in);
/// Reads label+offset^routine. An extrinsic function ($$) cannot have an offset.
Expression read_entry_ref(SourceCursor& in, bool with_offset = true);
/// Reads an entry reference and its arguments, if any.
Expression read_call(SourceCursor& in, bool with_offset);
/// Skips the rest of an unsupported construct that starts at `start`, and returns
/// SourceCursor::unsupported() for it.
Expression read_unsupported(SourceCursor& in, std::string_view feature, std::size_t start);

// In literals.cpp.

Expression read_number(SourceCursor& in);
std::string read_string(SourceCursor& in);
Expression read_pattern(SourceCursor& in);
/// Reads a literal argument of $LISTBUILD as ZWRITE prints it. Evaluating it as an ordinary
/// expression might not reproduce the stored item. Returns nullopt for any other argument.
std::optional<Expression> read_list_literal(SourceCursor& in);
/// Reads a bit string as ZWRITE prints it, in which $CHAR gives bytes rather than UTF-8.
std::optional<Expression> read_bits_literal(SourceCursor& in);

}  // namespace caret::m
