// Parsed M. Expressions are trees, only as deep as their nesting. Commands are one flat list of
// steps with jumps, so that any line can be gone to. An `offset` is a place in the source.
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

/// How deep parentheses, subscripts, arguments, loops and braces may nest together.
inline constexpr int max_nesting = 200;
/// No offset, step or line. It is the offset of all in an indirection's text.
inline constexpr std::size_t nowhere = SIZE_MAX;

struct Function;
struct Code;

/// What an Expression is, and what its operands are.
enum class Form : std::uint8_t {
  omitted,
  literal,      ///< `value`.
  local,        ///< `symbol`. The operands are subscripts, as for the next three.
  global,       ///< `name`, which may be private or naked.
  directory,    ///< ^$GLOBAL.
  indirect,     ///< After the first operand, which is the atom of @atom.
  extended,     ///< A global or ^$GLOBAL, then one or two parts of an environment.
  unary,        ///< `value` holds any of ' + -, the one that applies first at the front.
  chain,        ///< Each operand but the first has a `joiner`. They apply from left to right.
  binary,       ///< The commonest chain: two operands and an Operator that apply() takes.
  function,     ///< `function`, or a special variable.
  call,         ///< An entry, then a group of arguments unless there are no parentheses.
  entry_ref,    ///< A label, an offset and a routine. Any may be omitted, or else indirect.
  reference,    ///< An argument passed as .name.
  from_end,     ///< A position written * or *-n: the operand is what to add to the last one.
  group,        ///< Operands that belong together.
  pattern,      ///< `pattern`.
  item,         ///< An argument of $LISTBUILD, with `value` as it is stored.
  unsupported,  ///< M that is not run here. `value` is the message.
};

/// A line of some code.
struct LineAddress {
  const Code* code = nullptr;
  std::size_t line = 0;
};

struct Expression {
  Form form = Form::omitted;
  Operator infix{};
  bool negated = false;
  bool brackets = false;  ///< Around an environment.

  std::size_t offset = nowhere;
  std::size_t infix_offset = nowhere;
  Symbol* symbol = nullptr;
  const Function* function = nullptr;
  std::vector<Expression> operands{};
  Value value{};
  std::shared_ptr<const Ref> name{};
  std::shared_ptr<const MatchPattern> pattern{};
  /// Where an entry in a routine leads, once that is known for good.
  mutable LineAddress address{};

  [[nodiscard]] bool present() const { return form != Form::omitted; }
  [[nodiscard]] bool is_plain_local() const { return form == Form::local && operands.empty(); }
};

/// What a Step does, and with which operands. Each argument of a command is one step.
enum class Op : std::uint8_t {
  // Flow.
  line,           ///< Starts a line with `number` dots. Goes to `target` to pass over it.
  jump,           ///< To `target`.
  jump_unless,    ///< Goes to `target` unless the operand is true.
  branch,         ///< The same, for a braced IF that the next entry's ELSE may continue.
  test,           ///< The same, and sets $TEST.
  skip,           ///< Ends the indirect arguments of an IF when one is false.
  loop,           ///< Repeats the steps before `target`. A variable and groups, if it has any.
  while_loop,     ///< The same while the operand is true. If `number` is 1 the body comes first.
  break_loop,     ///< QUIT in a loop.
  continue_loop,  ///< CONTINUE.
  quit,           ///< Perhaps with a value, as for the next.
  return_call,    ///< RETURN.
  halt,
  block,  ///< DO without an argument.
  call,   ///< DO of a call, or of a function for its effect.
  go_to,  ///< GOTO an entry.
  xecute,
  indirect,  ///< @atom in place of arguments of the Verb in `number`.
  fail,      ///< Code that could not be read: the Errc in `number`, and a literal detail.

  // Data.
  set,     ///< The targets, then the value.
  append,  ///< The same for `x=x_y`, whose text can grow in place.
  merge,
  kill,
  zkill,
  kill_except,  ///< The variables to keep, as for new_except.
  new_name,
  new_except,
  lock,  ///< A timeout, then groups of a name and a type. `number` is +, - or a space.
  unlock_all,
  tstart,
  tcommit,
  trollback,
  flush,
  znspace,
  hang,

  // Input and output.
  write,
  format,          ///< `number` is one of ! # ? *, the last two with an operand.
  read,            ///< A variable, a length and a timeout. `number` is * to read a code.
  use,             ///< OPEN, USE or CLOSE.
  zwrite,          ///< A value, or else all locals.
  zwrite_pattern,  ///< A variable, then a group of one or two bounds for each subscript.
  zwrite_names,    ///< A literal pattern for several globals.
  help,
};

struct Step {
  Op op{};
  int number = 0;
  std::size_t offset = nowhere;
  std::size_t target = nowhere;
  std::vector<Expression> operands{};
};

using Labels = std::map<std::string, std::size_t, std::less<>>;

/// A label's braced body.
struct Procedure {
  Symbols privates;
  Labels labels;
};

struct Formal {
  Symbol* symbol = nullptr;
  Expression default_value{};
  bool variadic = false;  ///< name...
};

struct Line {
  std::size_t start = 0;
  std::size_t size = 0;
  std::size_t step = nowhere;  ///< None if it continues a command or a comment.
  int level = 0;
  std::string label{};
  std::optional<std::vector<Formal>> formals{};
  Procedure* procedure = nullptr;  ///< The one that it is in, or that it starts.
  bool starts_procedure = false;
};

/// What an entry at the prompt may go on with.
enum class Awaits : std::uint8_t {
  nothing,
  any_line,  ///< It stops short of a brace, or of the WHILE after one.
  brace,  ///< It is an IF, ELSE or FOR with nothing to govern, which is whole unless one follows.
  dots,
  arguments,  ///< It stops at a comma, or later, in parentheses.
  body,       ///< Of a label without braces.
};

/// A routine, an entry at the prompt, or the text of an XECUTE or an indirection.
struct Code {
  std::string name{};  ///< Of a routine.
  std::string source{};
  std::size_t first_number = 1;  ///< Of an entry's first line, in its script. 0 for an XECUTE.
  std::vector<Line> lines{};
  std::vector<Step> steps{};
  Labels labels{};
  std::vector<std::unique_ptr<Procedure>> procedures{};
  Awaits awaits = Awaits::nothing;
  bool ends_in_branch = false;  ///< Whether an ELSE could follow it.

  [[nodiscard]] std::size_t line_at(std::size_t offset) const;
  [[nodiscard]] std::string_view text_of(std::size_t line) const {
    return std::string_view{source}.substr(lines[line].start, lines[line].size);
  }
};

}  // namespace caret::m
