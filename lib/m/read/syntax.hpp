// The parsed form of M. Expressions are trees; a chain of operators is one node, so a tree is only
// as deep as the source's nesting. Commands are one flat list of steps with jumps, so that GOTO can
// reach any line. Every `offset` is a byte offset in the source.
#pragma once

#include <caret/ref.hpp>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "m/data/locals.hpp"
#include "m/data/pattern.hpp"

namespace caret::m {

/// The limit on the combined nesting of parentheses, subscripts, arguments, loops and braces.
inline constexpr int max_nesting = 200;
/// Marks an absent offset, step or line. Everything parsed from indirect text has this offset.
inline constexpr std::size_t nowhere = SIZE_MAX;

struct Function;
struct Code;

/// The kind of an Expression. Each comment names the members and operands that the kind uses.
enum class Form : std::uint8_t {
  omitted,
  literal,      ///< `value`.
  local,        ///< `symbol`. The operands are the subscripts, here and in the next two.
  global,       ///< `name`, which may be private or naked.
  directory,    ///< ^$GLOBAL.
  indirect,     ///< @atom. The first operand is the atom, and the others are subscripts.
  extended,     ///< The operands are a global or ^$GLOBAL, then a one- or two-part environment.
  unary,        ///< `value` holds the operators (' + -) in the order in which they apply.
  chain,        ///< Operands combined from left to right. Each but the first has an `infix`.
  binary,       ///< The most common chain: two operands, and an `infix` that apply() handles.
  function,     ///< `function`, which may be a special variable. The operands are arguments.
  call,         ///< An entry_ref, then a group of arguments if the call has parentheses.
  entry_ref,    ///< A label, an offset and a routine. Each may be omitted or indirect.
  reference,    ///< An argument passed as .name.
  from_end,     ///< A position written * or *-n. The operand is added to the last position.
  group,        ///< A list of operands, whose meaning depends on the parent.
  pattern,      ///< `pattern`.
  item,         ///< A literal argument of $LISTBUILD. `value` is the encoded item.
  member,       ///< A `function` of the exception in the operand. `value` is as for unsupported.
  unsupported,  ///< Unsupported M. `value` is the error message.
};

/// Identifies one line of a Code.
struct LineAddress {
  const Code* code = nullptr;
  std::size_t line = 0;
};

struct Expression {
  Form form = Form::omitted;
  Operator infix{};       ///< In a chain, the operator before this operand.
  bool negated = false;   ///< Whether that operator has a ' prefix.
  bool brackets = false;  ///< Whether an environment is written ^[...] rather than ^|...|.

  std::size_t offset = nowhere;
  std::size_t infix_offset = nowhere;
  Symbol* symbol = nullptr;
  const Function* function = nullptr;
  std::vector<Expression> operands{};
  Value value{};
  std::shared_ptr<const Ref> name{};
  std::shared_ptr<const MatchPattern> pattern{};
  /// Caches the target of an entry_ref, if that cannot change. See Machine::cache_address().
  mutable LineAddress address{};

  [[nodiscard]] bool present() const { return form != Form::omitted; }
  [[nodiscard]] bool is_plain_local() const { return form == Form::local && operands.empty(); }
};

/// The operation of a Step, with the members and operands that it uses. Each argument of a command
/// is one step.
enum class Op : std::uint8_t {
  // Control flow.
  line,           ///< Starts a line with `number` dots. Jumps to `target` to skip the line.
  jump,           ///< Jumps to `target`.
  jump_unless,    ///< Jumps to `target` unless the operand is true.
  branch,         ///< Like jump_unless, and records the result for an ELSE in the next entry.
  test,           ///< Like jump_unless, and sets $TEST.
  skip,           ///< Ends the indirect arguments of an IF when one is false.
  loop,           ///< FOR over the steps before `target`. Any operands: a variable, then ranges.
  while_loop,     ///< Repeats those steps while the operand is true. See body_runs_first.
  try_block,      ///< TRY, up to `target`. That is a jump over the CATCH block, with its variable.
  break_loop,     ///< QUIT in a loop, a TRY block or a CATCH block.
  continue_loop,  ///< CONTINUE.
  quit,           ///< QUIT, with an optional value.
  return_call,    ///< RETURN, with an optional value.
  halt,           ///< HALT, or ZHALT with an optional status.
  raise,          ///< THROW or ZTRAP, as the Verb in `number` says.
  zgoto,          ///< A level, and an entry_ref that may be omitted.
  block,          ///< DO without an argument.
  call,           ///< DO of a call, or of a function whose result is discarded.
  go_to,          ///< GOTO an entry_ref.
  xecute,
  indirect,  ///< @atom in place of the arguments of the Verb in `number`.
  fail,      ///< Code that did not parse. `number` is the Errc, and the operand is the message.

  // Data.
  set,     ///< The targets, then the value.
  append,  ///< A set of the form `x=x_y`, which appends in place.
  merge,
  kill,
  zkill,
  kill_except,  ///< The operands are the variables to keep, as for new_except.
  new_name,
  new_except,
  lock,  ///< A timeout, then groups of a name and a type. `number` is +, - or a space.
  unlock_all,
  tstart,
  tcommit,
  trollback,
  flush,
  znspace,
  zlink,
  hang,

  // Input and output.
  write,
  format,          ///< `number` is one of ! # ? *, the last two with an operand.
  read,            ///< A variable, a length and a timeout. `number` is * for READ *x.
  use,             ///< OPEN, USE or CLOSE. `number` is 1 if it sets $TEST.
  zshow,           ///< The codes, and a variable that may be omitted.
  zwrite,          ///< Prints the operand, or all locals if there is none.
  zwrite_pattern,  ///< A variable, then a group of one or two bounds for each subscript.
  zwrite_names,    ///< The operand is the text of a pattern that may match several globals.
  help,
};

/// The `number` of an Op::while_loop for DO { } WHILE, which skips the first test.
inline constexpr int body_runs_first = 1;

struct Step {
  Op op{};
  int number = 0;
  std::size_t offset = nowhere;
  std::size_t target = nowhere;
  std::vector<Expression> operands{};
};

using Labels = std::map<std::string, std::size_t, std::less<>>;

/// The scope of a label whose body is in braces.
struct Procedure {
  Symbols privates;
  Labels labels;
};

/// A formal parameter of a label.
struct Formal {
  Symbol* symbol = nullptr;
  Expression default_value{};
  bool variadic = false;  ///< Declared as `name...`.
};

struct Line {
  std::size_t start = 0;
  std::size_t size = 0;
  /// Its Op::line step; `nowhere` if the line continues a command or a comment.
  std::size_t step = nowhere;
  int level = 0;  ///< The number of dots.
  std::string label{};
  std::optional<std::vector<Formal>> formals{};
  Procedure* procedure = nullptr;  ///< The procedure that this line starts or is inside.
  bool starts_procedure = false;
};

/// The kind of further input that an entry may need before it is complete.
enum class Awaits : std::uint8_t {
  nothing,
  any_line,  ///< A required brace, or the WHILE after DO { }, has not come yet.
  brace,     ///< An IF, ELSE or FOR has no body. It is complete unless the next line opens a brace.
  dots,      ///< The dot block of a DO.
  arguments,  ///< The rest of an argument list whose first line ends in a comma.
  body,       ///< The body of a label without braces.
};

/// A routine, an entry at the prompt, or the text of an XECUTE or an indirection.
struct Code {
  std::string name{};  ///< The routine's name. Empty for other code.
  std::string source{};
  std::size_t first_number = 1;  ///< The script line number of an entry's first line; 0 for XECUTE.
  std::string_view origin = "XECUTE";  ///< Names the code in errors if `first_number` is 0.
  std::vector<Line> lines{};
  std::vector<Step> steps{};
  Labels labels{};
  std::vector<std::unique_ptr<Procedure>> procedures{};
  Awaits awaits = Awaits::nothing;
  bool ends_in_branch = false;  ///< Whether it ends in a braced IF that an ELSE could continue.

  [[nodiscard]] std::size_t line_at(std::size_t offset) const;
  [[nodiscard]] std::string_view text_of(std::size_t line) const {
    return std::string_view{source}.substr(lines[line].start, lines[line].size);
  }
};

template <class Visit>
void for_each_expression(const Expression& expression, const Visit& visit) {
  visit(expression);
  for (const Expression& operand : expression.operands) for_each_expression(operand, visit);
}

/// Calls `visit` with every expression in the code, at any depth.
template <class Visit>
void for_each_expression(const Code& code, const Visit& visit) {
  for (const Step& step : code.steps) {
    for (const Expression& operand : step.operands) for_each_expression(operand, visit);
  }
  for (const Line& line : code.lines) {
    if (!line.formals) continue;
    for (const Formal& formal : *line.formals) for_each_expression(formal.default_value, visit);
  }
}

}  // namespace caret::m
