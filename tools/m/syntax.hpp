// A parsed line of M. Chains of operators and runs of commands are flat lists, so the tree is only
// as deep as the line's nesting. Each `offset` is the place in the line that an error points at.
#pragma once

#include <caret/ref.hpp>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace caret::m {

/// How deep parentheses, subscripts, arguments, FOR loops and indirection may nest together.
inline constexpr int max_nesting = 200;

inline std::string too_deep() {
  return "nested more than " + std::to_string(max_nesting) + " levels deep";
}

enum class Operator : std::uint8_t {
  add,
  subtract,
  multiply,
  divide,
  quotient,
  modulo,
  power,
  concatenate,
  equals,
  less,
  greater,
  at_most,
  at_least,
  contains,
  follows,
  sorts_after,
  both,
  either,
  and_then,
  or_else,
};

enum class Function : std::uint8_t {
  ascii,
  character,
  data,
  extract,
  get,
  increment,
  length,
  name,
  order,
  piece,
  qlength,
  qsubscript,
  query,
  ref_in_kind,
  select,
  zascii,
  zchar,
  zextract,
  zlength,
};

enum class Special : std::uint8_t { job, name_space, test, tlevel, zreference };

enum class Verb : std::uint8_t {
  do_call,
  else_branch,
  for_loop,
  halt,
  hang,
  if_branch,
  kill,
  lock,
  merge,
  quit,
  set,
  tcommit,
  trollback,
  tstart,
  write,
  zkill,
  znspace,
  zwrite,
};

// Expressions.

struct Term;
struct Variable;

/// Evaluated strictly left to right.
struct Expression {
  std::vector<Term> terms;
};

struct Call {
  Function function{};
  /// The arguments that name a variable: the first of $DATA and its kin, then any target.
  std::vector<Variable> variables;
  /// The others. $SELECT's alternate between condition and value.
  std::vector<Expression> arguments;
};

struct Atom {
  std::size_t offset = 0;
  std::string unary;  ///< Any of ' + -, the one that applies first at the front.
  std::variant<std::string, Special, std::unique_ptr<Variable>, Call, Expression> value;
};

struct Term {
  std::size_t offset = 0;
  Operator joiner{};  ///< What joins it to the terms before; unused in the first.
  bool negated = false;
  Atom atom;
};

struct Variable {
  std::size_t offset = 0;
  Ref name;
  std::optional<Atom> indirect;  ///< Of @atom, which stands in for the name.
  std::vector<Expression> environment;
  bool brackets = false;
  std::vector<Expression> subscripts;
};

// Commands. Each argument of a command is one Action.

struct Command;
using Line = std::vector<Command>;

/// A command's form without an argument.
struct Bare {
  Verb verb{};
};

/// An argument that is one expression: of HANG, IF, TROLLBACK, WRITE, ZNSPACE or ZWRITE.
struct OnValue {
  Verb verb{};
  Expression value;
};

/// An argument that is one variable: of KILL, ZKILL or ZWRITE.
struct OnVariable {
  Verb verb{};
  Variable variable;
};

/// @atom in place of an argument: its value is read as a list of them.
struct Indirect {
  Verb verb{};
  Atom text;
};

struct Assign {
  using Target = std::variant<Variable, Special, Call>;
  std::vector<Target> targets;
  Expression value;
};

struct Merge {
  Variable destination;
  Variable source;
};

struct KillExcept {
  std::vector<Variable> kept;
};

/// WRITE's `!`, `#`, `?column` and `*code`.
struct Layout {
  char mark = '!';
  Expression value;
};

struct Loop {
  /// A value, start:step or start:step:end.
  using Range = std::vector<Expression>;
  std::optional<Variable> variable;
  std::vector<Range> ranges;
  Line body;  ///< The rest of the line.
};

struct Do {
  std::optional<Expression> condition;
  bool descend = false;  ///< Whether `value` is the argument of ^DESCEND, or a call to be made.
  Expression value;
};

struct Locking {
  struct Name {
    Variable variable;
    std::optional<Expression> type;
  };
  char sign = ' ';  ///< +, - or neither.
  std::vector<Name> names;
  std::optional<Expression> timeout;
};

struct Help {};

struct Action {
  std::size_t offset = 0;
  std::variant<Bare, OnValue, OnVariable, Indirect, Assign, Merge, KillExcept, Layout, Loop, Do,
               Locking, Help>
      what;
};

struct Command {
  std::optional<Expression> condition;
  std::vector<Action> actions;
};

}  // namespace caret::m
