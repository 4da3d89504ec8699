#include "m/read_expression.hpp"

#include <algorithm>
#include <array>
#include <caret/number.hpp>

#include "m/keywords.hpp"

namespace caret::m {
namespace {

struct OperatorToken {
  std::string_view text;
  Operator meaning;
  bool negatable;
};

// Each comes before its own prefixes.
constexpr auto operator_tokens = std::to_array<OperatorToken>({
    {"_", Operator::concatenate, false}, {"=", Operator::equals, true},
    {"+", Operator::add, false},         {"-", Operator::subtract, false},
    {"**", Operator::power, false},      {"*", Operator::multiply, false},
    {"/", Operator::divide, false},      {"\\", Operator::quotient, false},
    {"#", Operator::modulo, false},      {"<=", Operator::at_most, true},
    {"<", Operator::less, true},         {">=", Operator::at_least, true},
    {">", Operator::greater, true},      {"[", Operator::contains, true},
    {"]]", Operator::sorts_after, true}, {"]", Operator::follows, true},
    {"&&", Operator::and_then, false},   {"&", Operator::both, true},
    {"||", Operator::or_else, false},    {"!", Operator::either, true},
});

// Reads an operator, if one comes next, into a term that still lacks its atom.
std::optional<Term> read_operator(Cursor& in, char stop) {
  if (in.peek() == stop || (is_blank(stop) && is_blank(in.peek()))) return std::nullopt;
  const std::size_t start = in.offset();
  in.skip_blanks();
  const std::size_t offset = in.offset();
  const bool negated = in.skip("'");
  if (in.peek() == '?' && offset == start) in.lacks("pattern match");
  for (const OperatorToken& token : operator_tokens) {
    if ((token.negatable || !negated) && in.skip(token.text)) {
      if (!is_blank(stop)) in.skip_blanks();
      return Term{offset, token.meaning, negated, {}};
    }
  }
  in.seek(start);
  return std::nullopt;
}

// Gives a library call's failure its place in the line.
template <class Make>
auto placed(std::size_t offset, Make make) {
  try {
    return make();
  } catch (const Error& error) {
    throw Error{error.code(), error.detail(), offset};
  }
}

std::string read_number(Cursor& in) {
  std::size_t used = 0;
  const Number number = placed(in.offset(), [&] { return Number::parse(in.rest(), &used); });
  in.seek(in.offset() + used);
  return number.str();
}

std::string read_string(Cursor& in) {
  const std::size_t start = in.offset();
  std::string text;
  in.take();
  while (true) {
    text += in.take_while([](char c) { return c != '"'; });
    if (!in.skip("\"")) throw Error{Errc::syntax, "a string has no closing quote", start};
    if (!in.skip("\"")) return text;
    text += '"';
  }
}

Ref read_name(Cursor& in, Kind kind) {
  if (!starts_name(in.peek())) in.expected("a variable");
  const std::size_t start = in.offset();
  const std::string_view name = in.take_while(is_name_part);
  if (kind == Kind::local && name.find('.') < name.size() - 1) {
    in.seek(start);
    in.lacks("objects, and a local's name has no period");
  }
  return placed(start, [&] { return Ref{kind, name}; });
}

void read_global_name(Cursor& in, Variable& variable) {
  if (in.peek() == '(') return;
  if (in.peek() == '$') in.lacks("structured system variables");
  if (in.skip("||")) {
    variable.name = read_name(in, Kind::private_global);
    return;
  }
  if (in.peek() == '|' || in.peek() == '[') {
    variable.brackets = in.take() == '[';
    const std::string_view closer = variable.brackets ? "]" : "|";
    variable.environment.push_back(read_expression(in, closer.front()));
    if (in.skip(",")) variable.environment.push_back(read_expression(in, closer.front()));
    in.expect(closer);
  }
  variable.name = read_name(in, Kind::global);
}

void read_subscripts(Cursor& in, Variable& variable, bool wildcard) {
  do {
    if (wildcard && in.skip("*")) break;
    if (is_blank(in.peek())) in.fail("a space cannot come before a subscript");
    variable.subscripts.push_back(read_expression(in));
  } while (in.skip(","));
  in.expect(")");
}

void read_argument(Cursor& in, Call& call, char kind) {
  if (kind == 'V' || kind == 'v') {
    call.variables.push_back(read_variable(in));
    return;
  }
  call.arguments.push_back(read_expression(in));
  if (call.function == Function::select) {
    in.expect(":");
    in.skip_blanks();
    call.arguments.push_back(read_expression(in));
  }
}

// `kinds` is as in Signature::arguments. The opening parenthesis has been read.
Call read_call(Cursor& in, Function function, std::string_view kinds) {
  Call call{function, {}, {}};
  in.skip_blanks();
  if (kinds.front() == 'e' && in.skip(")")) return call;
  do {
    if (kinds.empty()) in.fail("too many arguments");
    read_argument(in, call, kinds.front());
    if (kinds.substr(1) != "*") kinds.remove_prefix(1);
  } while (in.skip_padded(","));
  if (kinds.starts_with('E')) in.expected("another argument");
  in.expect(")");
  return call;
}

// The one method there is, in both of Caché's spellings.
Call read_method(Cursor& in) {
  const std::size_t start = in.offset();
  const std::string_view owner = in.take_while([](char c) { return c != '.'; });
  if (is_one_of(owner, "##class(%SYSTEM")
          ? in.skip(".Process).RefInKind(")
          : is_one_of(owner, "$SYSTEM") && in.skip(".Process.RefInKind(")) {
    return read_call(in, Function::ref_in_kind, "e");
  }
  in.seek(start);
  in.lacks("objects; the one method is ##class(%SYSTEM.Process).RefInKind()");
}

[[noreturn]] void refuse_word(Cursor& in, std::string_view word, bool called) {
  const std::string name = "$" + excerpt(word);
  if (called ? find_special(word).has_value() && !is_foreign(word)
             : find_function(word) != nullptr && !is_foreign(word)) {
    in.fail(name + (called ? " takes no arguments" : " needs arguments"));
  }
  if (is_foreign(word)) in.lacks(name);
  in.fail("unknown " + std::string{called ? "function " : "special variable "} + name);
}

void read_intrinsic(Cursor& in, Atom& atom) {
  const std::size_t start = in.offset();
  if (in.peek(1) == '$' || in.peek(1) == '&') in.lacks("routines or macros to call");
  in.take();
  const std::string_view word = in.take_while(is_letter);
  if (in.peek() == '.') {
    in.seek(start);
    atom.value = read_method(in);
    return;
  }
  const bool called = in.skip("(");
  if (const Signature* signature = called ? find_function(word) : nullptr) {
    atom.value = read_call(in, signature->function, signature->arguments);
  } else if (const auto special = called ? std::nullopt : find_special(word)) {
    atom.value = *special;
  } else {
    in.seek(start);
    refuse_word(in, word, called);
  }
}

}  // namespace

Expression read_expression(Cursor& in, char stop) {
  Expression expression;
  std::optional<Term> term = Term{in.offset(), {}, false, {}};
  do {
    term->atom = read_atom(in);
    expression.terms.push_back(std::move(*term));
  } while ((term = read_operator(in, stop)));
  return expression;
}

Atom read_atom(Cursor& in) {
  const Cursor::Level level{in};
  Atom atom;
  atom.unary = in.take_while([](char c) { return c == '\'' || c == '+' || c == '-'; });
  std::ranges::reverse(atom.unary);
  atom.offset = in.offset();
  const char first = in.peek();
  if (first == '"') {
    atom.value = read_string(in);
  } else if (is_digit(first) || (first == '.' && is_digit(in.peek(1)))) {
    atom.value = read_number(in);
  } else if (first == '$') {
    read_intrinsic(in, atom);
  } else if (first == '^' || first == '@' || starts_name(first)) {
    atom.value = std::make_unique<Variable>(read_variable(in));
  } else if (in.rest().starts_with("##")) {
    atom.value = read_method(in);
  } else if (in.skip_padded("(")) {
    atom.value = read_expression(in);
    in.expect(")");
  } else {
    in.expected("an expression");
  }
  return atom;
}

Variable read_variable(Cursor& in, bool wildcard) {
  Variable variable;
  variable.offset = in.offset();
  if (in.skip("@")) {
    variable.indirect = read_atom(in);
    if (in.skip("@(")) read_subscripts(in, variable, wildcard);
    return variable;
  }
  if (in.skip("^")) {
    read_global_name(in, variable);
  } else {
    variable.name = read_name(in, Kind::local);
  }
  if (in.skip("(")) read_subscripts(in, variable, wildcard && variable.name.kind() != Kind::naked);
  return variable;
}

Assign::Target read_target(Cursor& in) {
  if (in.peek() != '$') return read_variable(in);
  const std::size_t start = in.offset();
  in.take();
  const std::string_view word = in.take_while(is_letter);
  if (in.skip("(")) {
    const Signature* signature = find_function(word);
    const Function function = signature != nullptr ? signature->function : Function{};
    if (function == Function::qsubscript) return read_call(in, function, "VE");
    if (function == Function::piece) return read_call(in, function, "VEee");
    if (function == Function::extract) return read_call(in, function, "Vee");
  } else if (const auto special = find_special(word);
             special == Special::name_space || special == Special::zreference) {
    return *special;
  }
  in.seek(start);
  if (is_foreign(word)) in.lacks("SET $" + excerpt(word));
  in.fail("$" + excerpt(word) + " cannot be set");
}

}  // namespace caret::m
