#include "m/read/expressions.hpp"

#include <algorithm>
#include <array>

namespace caret::m {
namespace {

struct OperatorToken {
  std::string_view text;
  Operator meaning;
  bool negatable;
};

// The first match wins, so each token must come before any that is a prefix of it.
constexpr auto operator_tokens = std::to_array<OperatorToken>({
    {"_", Operator::concatenate, false}, {"=", Operator::equals, true},
    {"+", Operator::add, false},         {"-", Operator::subtract, false},
    {"**", Operator::power, false},      {"*", Operator::multiply, false},
    {"/", Operator::divide, false},      {"\\", Operator::quotient, false},
    {"#", Operator::modulo, false},      {"<=", Operator::less_equal, true},
    {"<", Operator::less, true},         {">=", Operator::greater_equal, true},
    {">", Operator::greater, true},      {"[", Operator::contains, true},
    {"]]", Operator::sorts_after, true}, {"]", Operator::follows, true},
    {"&&", Operator::and_then, false},   {"&", Operator::logical_and, true},
    {"||", Operator::or_else, false},    {"!", Operator::logical_or, true},
    {"?", Operator::matches, true},
});

// Whether a line starts with a directive or with SQL, whose first character is also an operator.
bool starts_directive_or_sql(std::string_view text) {
  return text.starts_with('#') || equals_ignoring_case(text.substr(0, 4), "&sql");
}

// Whether the command `?` comes next, and not the operator.
bool asks_for_help(const SourceCursor& in) {
  if (in.peek() != '?') return false;
  const std::string_view next = trim_front(in.rest_of_line().substr(1));
  return next.empty() || starts_name(next.front()) || starts_comment(next);
}

// Reads a binary operator and its right operand, if an operator comes next.
std::optional<Expression> read_term(SourceCursor& in, char stop) {
  const char next = in.peek();
  if (next == stop || next == ',' || next == ')') return std::nullopt;
  if (is_blank(stop) && in.ends_command()) return std::nullopt;
  const std::size_t start = in.offset();
  in.skip_blanks();
  if ((in.ends_commands() && in.parentheses + in.braces > 0) || in.is_continued()) {
    in.skip_space();
    if (starts_directive_or_sql(in.rest())) in.seek(start);
  }
  if (in.offset() > start && (asks_for_help(in) || in.rest().starts_with("##;"))) in.seek(start);
  const std::size_t offset = in.mark();
  const bool negated = in.skip("'");
  for (const OperatorToken& token : operator_tokens) {
    if (in.peek() != token.text.front() || (negated && !token.negatable)) continue;
    if (starts_comment(in.rest()) || !in.skip(token.text)) continue;
    if (!is_blank(stop)) in.skip_space();
    Expression term = token.meaning == Operator::matches ? read_pattern(in) : read_atom(in);
    term.infix = token.meaning;
    term.negated = negated;
    term.infix_offset = offset;
    return term;
  }
  in.seek(start);
  return std::nullopt;
}

std::shared_ptr<const Ref> read_name(SourceCursor& in, Kind kind) {
  if (!starts_name(in.peek())) in.expected("a variable");
  const std::size_t start = in.offset();
  try {
    return std::make_shared<const Ref>(kind, in.take_while(is_name_part));
  } catch (const Error& error) {
    throw Error{error.code(), error.detail(), start};
  }
}

// Reads |"ns"| or ["ns"], with an optional second part. The first element of the result is a
// placeholder for the global.
std::vector<Expression> read_environment(SourceCursor& in) {
  const std::string_view closer = in.take() == '[' ? "]" : "|";
  const auto read_part = [&](SourceCursor& at) { return read_up_to(at, closer.front()); };
  std::vector<Expression> parts = list_of(Expression{}, read_part(in));
  if (in.skip(",")) parts.push_back(read_part(in));
  in.expect(closer);
  return parts;
}

// Reads a global up to its subscripts, after the caret.
Expression read_global_name(SourceCursor& in, std::size_t mark) {
  const std::size_t start = in.offset() - 1;
  Expression global = make(Form::global, mark);
  if (in.peek() == '(') {
    global.name = std::make_shared<const Ref>();
    return global;
  }
  if (in.skip("||")) {
    global.name = read_name(in, Kind::private_global);
    return global;
  }
  bool system = in.skip("$");
  const bool brackets = in.peek() == '[';
  std::vector<Expression> parts;
  if (brackets || in.peek() == '|') parts = read_environment(in);
  system = system || in.skip("$");
  if (!system) {
    global.name = read_name(in, Kind::global);
  } else if (const std::string_view name = in.take_while(is_letter); is_one_of(name, "GLOBAL G")) {
    global.form = Form::directory;
  } else {
    return read_unsupported(in, "system variables other than ^$GLOBAL", start);
  }
  if (parts.empty()) return global;
  parts.front() = std::move(global);
  Expression extended = make(Form::extended, mark, std::move(parts));
  extended.brackets = brackets;
  return extended;
}

bool starts_json(const SourceCursor& in) {
  if (in.peek() != '{') return in.peek() == '[';
  SourceCursor ahead = in;
  ahead.skip_padded("{");
  return ahead.peek() == '"' || ahead.peek() == '}';
}

Expression read_operand(SourceCursor& in) {
  const char first = in.peek();
  if (first == '"') return constant(read_string(in));
  if (is_digit(first) || (first == '.' && is_digit(in.peek(1)))) return read_number(in);
  if (first == '$' || in.rest().starts_with("##")) return read_intrinsic(in);
  if (std::optional<Expression> member = read_member(in)) return std::move(*member);
  if (first == '^' || first == '@' || starts_name(first)) return read_variable(in);
  if (in.rest().starts_with("..")) return read_call(in, false);
  if (starts_json(in)) {
    const std::size_t start = in.offset();
    in.skip_unparsed();
    return read_unsupported(in, "objects", start);
  }
  if (!in.skip("(")) in.expected("an expression");
  const SourceCursor::ParenthesesGuard parentheses{in};
  in.skip_space();
  Expression inner = read_expression(in);
  in.expect(")");
  // Wrap (@x) in a chain, so that it is evaluated as a value and not as argument indirection.
  if (inner.form != Form::indirect) return inner;
  return make(Form::chain, nowhere, list_of(std::move(inner)));
}

}  // namespace

Expression read_expression(SourceCursor& in) { return read_up_to(in, ','); }

Expression read_up_to(SourceCursor& in, char stop) {
  std::optional<Expression> bits = read_bits_literal(in);
  Expression first = bits ? std::move(*bits) : read_atom(in);
  std::optional<Expression> term = read_term(in, stop);
  if (!term) return first;
  std::vector<Expression> terms = list_of(std::move(first), std::move(*term));
  while ((term = read_term(in, stop))) terms.push_back(std::move(*term));
  const bool binary = terms.size() == 2 && terms.back().infix < Operator::concatenate;
  return make(binary ? Form::binary : Form::chain, nowhere, std::move(terms));
}

Expression read_atom(SourceCursor& in) {
  const SourceCursor::NestingGuard nesting{in};
  std::string signs;
  while (in.peek() == '\'' || in.peek() == '+' || in.peek() == '-') {
    signs += in.take();
    in.skip_blanks();
  }
  const std::size_t offset = in.mark();
  Expression operand = read_operand(in);
  if (signs.empty()) return operand;
  if (signs == "-" && operand.value.is_number()) return constant(-operand.value.number());
  Expression unary = make(Form::unary, offset, list_of(std::move(operand)));
  unary.value = std::string{signs.rbegin(), signs.rend()};
  return unary;
}

Expression read_variable_name(SourceCursor& in, bool& opens) {
  const std::size_t start = in.offset();
  const std::size_t mark = in.mark();
  Expression variable = make(Form::local, mark);
  if (in.skip("@")) {
    variable = make(Form::indirect, mark, list_of(read_atom(in)));
    opens = in.skip("@(");
    return variable;
  }
  if (in.skip("^")) {
    variable = read_global_name(in, mark);
  } else if (in.rest().starts_with("..") || in.rest().starts_with("$$$")) {
    variable = read_unsupported(in, in.peek() == '.' ? "objects" : undefined_macros, start);
  } else {
    if (!starts_name(in.peek())) in.expected("a variable");
    const std::string_view name = in.take_label();
    if (in.peek() == '%' || (in.peek() == '.' && starts_name(in.peek(1)))) {
      variable = read_unsupported(in, "objects", start);
    } else {
      variable.symbol = &in.symbol(name);
    }
  }
  opens = in.skip("(");
  if (opens && is_blank(in.peek())) in.expected("a subscript");
  return variable;
}

Expression read_variable(SourceCursor& in) {
  const std::size_t start = in.offset();
  bool opens = false;
  Expression variable = read_variable_name(in, opens);
  if (!opens) return variable;
  Expression& node = variable.form == Form::extended ? variable.operands.front() : variable;
  std::ranges::move(read_enclosed(in, read_expression), std::back_inserter(node.operands));
  if (in.peek() == '.' && starts_name(in.peek(1))) return read_unsupported(in, "objects", start);
  return variable;
}

}  // namespace caret::m
