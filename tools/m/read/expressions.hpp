// The grammar of expressions. Each function reads one part off the front of the cursor.
#pragma once

#include "m/read/cursor.hpp"

namespace caret::m {

inline Expression make(Form form, std::size_t offset, std::vector<Expression> operands = {}) {
  return {.form = form, .offset = offset, .operands = std::move(operands)};
}
template <std::same_as<Expression>... More>
std::vector<Expression> listed(More... expressions) {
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
std::vector<Expression> read_list(Cursor& in, Read read) {
  std::vector<Expression> items;
  do {
    items.push_back(read(in));
  } while (in.skip_padded(","));
  return items;
}

/// The same up to a closing parenthesis. The opening one has been read.
template <class Read>
std::vector<Expression> read_enclosed(Cursor& in, Read read) {
  const Cursor::Enclosure enclosure{in};
  in.skip_space();
  std::vector<Expression> items = read_list(in, read);
  in.expect(")");
  return items;
}

// In expressions.cpp.

Expression read_expression(Cursor& in);
/// Ends at `stop` even where that could continue it: a blank after a postconditional, or the
/// bracket that closes an environment.
Expression read_up_to(Cursor& in, char stop);
Expression read_atom(Cursor& in);
Expression read_variable(Cursor& in);
/// A variable up to its subscripts. `opens` tells whether their parenthesis came, and was read.
Expression read_variable_name(Cursor& in, bool& opens);

// In calls.cpp.

/// What starts with $ or ##.
Expression read_intrinsic(Cursor& in);
/// What SET can assign to.
Expression read_target(Cursor& in);
/// label+offset^routine. An extrinsic function's has no offset.
Expression read_entry(Cursor& in, bool with_offset = true);
/// An entry and any arguments.
Expression read_call(Cursor& in, bool with_offset);
/// Steps over the rest of a use of objects or macros that starts at `start`.
Expression read_lacking(Cursor& in, std::string_view what, std::size_t start);

// In literals.cpp.

Expression read_number(Cursor& in);
std::string read_string(Cursor& in);
Expression read_pattern(Cursor& in);
/// An argument of $LISTBUILD that ZWRITE could have written, which text alone might misread.
std::optional<Expression> read_list_literal(Cursor& in);
/// A bit string as ZWRITE writes it, in which $CHAR gives bytes.
std::optional<Expression> read_bits_literal(Cursor& in);

}  // namespace caret::m
