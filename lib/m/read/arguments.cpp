#include "m/read/arguments.hpp"

#include <algorithm>
#include <caret/pattern.hpp>

#include "m/functions/function.hpp"
#include "m/read/expressions.hpp"

namespace caret::m {
namespace {

Step step_of(Op op, std::vector<Expression> operands, int number = 0) {
  return {.op = op, .number = number, .operands = std::move(operands)};
}

// Reads one item, or several in parentheses.
template <class Read>
std::vector<Expression> read_group(SourceCursor& in, Read read) {
  return in.skip("(") ? read_enclosed(in, read) : list_of(read(in));
}

// Reads an optional suffix, such as the timeout in `:5`, if `mark` comes next.
Expression read_after(SourceCursor& in, std::string_view mark) {
  return in.skip(mark) ? read_up_to(in, ' ') : Expression{};
}

bool is_self_append(const Expression& target, const Expression& source) {
  if (!target.is_plain_local() || source.form != Form::chain) return false;
  const Expression& first = source.operands.front();
  const auto joins = [](const Expression& term) { return term.infix == Operator::concatenate; };
  return first.is_plain_local() && first.symbol == target.symbol &&
         std::all_of(source.operands.begin() + 1, source.operands.end(), joins);
}

// Skips a whole unsupported argument, which starts at `start`.
Step read_unsupported_argument(SourceCursor& in, std::string_view feature, std::size_t start) {
  in.seek(start);
  in.skip_unparsed(",:");
  return step_of(Op::call, list_of(read_unsupported(in, feature, start)));
}

Step read_set(SourceCursor& in) {
  std::vector<Expression> operands = read_group(in, read_target);
  if (!in.skip_padded("=")) in.expected("`=`");
  operands.push_back(read_expression(in));
  const Op op =
      operands.size() == 2 && is_self_append(operands[0], operands[1]) ? Op::append : Op::set;
  return step_of(op, std::move(operands));
}

Step read_merge(SourceCursor& in) {
  Expression destination = read_variable(in);
  if (!in.skip_padded("=")) in.expected("`=`");
  return step_of(Op::merge, list_of(std::move(destination), read_variable(in)));
}

Step read_lock(SourceCursor& in) {
  const char sign = in.peek() == '+' || in.peek() == '-' ? in.take() : ' ';
  std::vector<Expression> operands = read_group(in, [](SourceCursor& at) {
    Expression name = read_variable(at);
    return make(Form::group, nowhere, list_of(std::move(name), read_after(at, "#")));
  });
  operands.insert(operands.begin(), read_after(in, ":"));
  return step_of(Op::lock, std::move(operands), sign);
}

Step read_new(SourceCursor& in) {
  if (in.skip("(")) return step_of(Op::new_except, read_enclosed(in, read_variable));
  const std::size_t start = in.offset();
  Expression name = in.peek() == '$' ? read_intrinsic(in) : read_variable(in);
  const bool is_special_variable =
      name.form == Form::function &&
      is_one_of(name.function->name(), "ESTACK ETRAP NAMESPACE TEST ZTRAP");
  if (!is_special_variable && !name.is_plain_local() && name.form != Form::unsupported) {
    in.seek(start);
    in.fail("NEW takes only unsubscripted locals, $ESTACK, $ETRAP, $NAMESPACE, $TEST and $ZTRAP");
  }
  return step_of(Op::new_name, list_of(std::move(name)));
}

Step read_input(SourceCursor& in) {
  if (in.peek() == '"') return step_of(Op::write, list_of(read_atom(in)));
  const char mode = in.skip("*") ? '*' : ' ';
  Expression variable = read_variable(in);
  Expression length = read_after(in, "#");
  return step_of(Op::read, list_of(std::move(variable), std::move(length), read_after(in, ":")),
                 mode);
}

// The principal device has no settings, so device parameters change nothing. Opening it always
// succeeds, which an OPEN with a timeout reports in $TEST.
Step read_device(SourceCursor& in, Verb verb) {
  Step step = step_of(Op::use, list_of(read_expression(in)));
  for (int part = 1; in.skip(":"); ++part) {
    const std::size_t start = in.offset();
    in.skip_unparsed(",:");
    if (verb == Verb::open && part == 2 && in.offset() > start) step.number = 1;
  }
  return step;
}

Step read_do(SourceCursor& in) {
  const std::size_t start = in.offset();
  if (in.skip("&")) return read_unsupported_argument(in, "external calls", start);
  if (in.skip("$case("))
    return read_unsupported_argument(in, "choosing a label with a function", start);
  const bool intrinsic = in.peek() == '$' || in.peek() == '#';
  return step_of(Op::call, list_of(intrinsic ? read_intrinsic(in) : read_call(in, true)));
}

Expression read_unsupported_match(SourceCursor& in) {
  const std::size_t start = in.offset();
  in.skip_unparsed(",");
  return read_unsupported(in, "pattern match in ZWRITE", start);
}

// Reads a prefix pattern of literals, such as `"LIV"*` or `"A":"F"*`. Returns a group of the low
// bound, the high bound and the prefix.
std::optional<Expression> read_prefix(SourceCursor& in) {
  SourceCursor end = in;
  end.skip_unparsed(",)");
  const std::string_view text = in.rest().substr(0, end.offset() - in.offset());
  if (text.size() < 2 || !text.ends_with('*')) return std::nullopt;
  caret::Pattern::Level level;
  try {
    level = caret::Pattern{"a(" + std::string{text} + ')'}.levels.at(0);
  } catch (const std::exception&) {
    in.expected("a literal before the *");
  }
  in.seek(end.offset());
  const auto given = [](const std::optional<Subscript>& bound) {
    return bound ? constant(bound->str()) : Expression{};
  };
  return make(Form::group, nowhere,
              list_of(given(level.low), given(level.high), constant(level.prefix)));
}

// Reads one subscript of a pattern: `x` or `x:y` with any part omitted, `*`, or a prefix.
Expression read_level(SourceCursor& in) {
  if (std::optional<Expression> prefix = read_prefix(in)) return std::move(*prefix);
  const auto read_bound = [&] {
    const char next = in.peek();
    if (next == '?') return read_unsupported_match(in);
    return next == ',' || next == ':' || next == ')' ? Expression{} : read_expression(in);
  };
  if (in.skip("*")) return make(Form::group, nowhere);
  std::vector<Expression> bounds = list_of(read_bound());
  if (in.skip_padded(":")) bounds.push_back(read_bound());
  return make(Form::group, nowhere, std::move(bounds));
}

// Whether the argument names globals by a wildcard or a range, as in ^DI* or ^A:D.
bool starts_name_pattern(SourceCursor in) {
  if (!in.skip("^")) return in.peek() == '*';
  if (in.skip("|\"")) {
    in.take_while([](char c) { return c != '|' && c != '\n'; });
    in.skip("|");
  }
  const std::string_view name =
      in.take_while([](char c) { return is_name_part(c) || c == '*' || c == '?'; });
  if (in.peek() == ':' || name.starts_with('*') || name.starts_with('?')) return true;
  if (name.find_first_of("*?") == std::string_view::npos) return false;
  if (in.peek() == '(') in.skip_unparsed(",");
  return in.ends_command() || in.peek() == ',';
}

bool is_expression(SourceCursor in) {
  try {
    read_expression(in);
    return in.ends_command() || in.peek() == ',';
  } catch (const Error&) {
    return false;
  }
}

// An argument that starts with a variable prints that variable's tree, or the nodes that match a
// pattern. If more follows the variable, the argument is parsed again as an expression.
Step read_zwrite(SourceCursor& in) {
  const std::size_t start = in.offset();
  if (in.peek() == '?') return step_of(Op::zwrite, list_of(read_unsupported_match(in)));
  if (starts_name_pattern(in) && !is_expression(in)) {
    const std::string_view rest = in.rest();
    in.skip_unparsed(",");
    return step_of(Op::zwrite_names, list_of(constant(rest.substr(0, in.offset() - start))));
  }
  if (in.peek() == '^' || in.peek() == '@' || starts_name(in.peek())) {
    bool opens = false;
    std::vector<Expression> operands = list_of(read_variable_name(in, opens));
    std::vector<Expression> levels = opens ? read_enclosed(in, read_level) : list_of();
    // As in GT.M, a final * matches any number of subscripts, including none.
    if (!levels.empty() && levels.back().operands.empty()) levels.pop_back();
    std::ranges::move(levels, std::back_inserter(operands));
    if (in.ends_command() || in.peek() == ',')
      return step_of(Op::zwrite_pattern, std::move(operands));
    in.seek(start);
  }
  return step_of(Op::zwrite, list_of(read_expression(in)));
}

Step read_argument(SourceCursor& in, Verb verb) {
  switch (verb) {
    case Verb::set:
      return read_set(in);
    case Verb::merge:
      return read_merge(in);
    case Verb::lock:
      return read_lock(in);
    case Verb::new_name:
      return read_new(in);
    case Verb::read:
      return read_input(in);
    case Verb::call:
      return read_do(in);
    case Verb::go_to:
      if (in.peek() == '$')
        return read_unsupported_argument(in, "choosing a label with a function", in.offset());
      return step_of(Op::go_to, list_of(read_entry_ref(in)));
    case Verb::zwrite:
      return read_zwrite(in);
    case Verb::kill:
      if (in.skip("(")) return step_of(Op::kill_except, read_enclosed(in, read_variable));
      return step_of(Op::kill, list_of(read_variable(in)));
    case Verb::zkill:
      return step_of(Op::zkill, list_of(read_variable(in)));
    case Verb::open:
    case Verb::use:
      return read_device(in, verb);
    case Verb::throw_exception:
    case Verb::ztrap:
      return step_of(Op::raise, list_of(read_expression(in)), static_cast<int>(verb));
    case Verb::zgoto: {
      Expression level = read_expression(in);
      return step_of(Op::zgoto,
                     list_of(std::move(level),
                             in.skip(":") && in.peek() != ':' ? read_entry_ref(in) : Expression{}));
    }
    case Verb::zhalt:
      return step_of(Op::halt, list_of(read_expression(in)));
    case Verb::zlink: {
      Expression file = read_expression(in);
      // GT.M's qualifiers, such as "-nowarning", are for its compiler's listings and object files.
      if (in.skip(":")) static_cast<void>(read_expression(in));
      return step_of(Op::zlink, list_of(std::move(file)));
    }
    case Verb::zshow: {
      Expression codes = read_expression(in);
      return step_of(Op::zshow,
                     list_of(std::move(codes), in.skip(":") ? read_variable(in) : Expression{}));
    }
    case Verb::if_branch:
      return if_step(read_expression(in), nowhere);
    case Verb::hang:
      return step_of(Op::hang, list_of(read_expression(in)));
    case Verb::trollback:
      return step_of(Op::trollback, list_of(read_expression(in)));
    case Verb::xecute:
      if (in.rest().starts_with("(\"("))
        return read_unsupported_argument(in, "arguments to XECUTE", in.offset());
      return step_of(Op::xecute, list_of(read_expression(in)));
    case Verb::znspace:
      return step_of(Op::znspace, list_of(read_expression(in)));
    default:
      return step_of(Op::write, list_of(read_expression(in)));
  }
}

// Reads format controls such as `!!?5` or `*65`. Returns false if there are none.
bool read_format(SourceCursor& in, Verb verb, std::vector<Step>& steps) {
  const std::size_t start = in.offset();
  const auto add = [&] {
    steps.push_back({.op = Op::format, .number = in.peek(), .offset = in.mark()});
  };
  if (in.peek() == '#' && is_one_of(in.rest().substr(0, 3), "##c ##s")) return false;
  if (in.peek() == '/') {
    steps.push_back(step_of(Op::write, list_of(in.unsupported("control mnemonics", start))));
    in.skip_unparsed(",");
  }
  for (; in.peek() == '!' || in.peek() == '#'; in.take()) add();
  if (in.peek() == '?' || (in.peek() == '*' && in.offset() == start && verb == Verb::write)) {
    add();
    in.take();
    steps.back().operands.push_back(read_expression(in));
  }
  return in.offset() != start;
}

// Reads `@atom` if that is the whole argument.
std::optional<Step> read_indirect(SourceCursor& in, Verb verb, bool conditional) {
  const std::size_t start = in.offset();
  if (in.skip("@")) {
    Expression text = read_atom(in);
    const std::size_t end = in.offset();
    in.skip_blanks();
    const bool command_follows = in.offset() > end && is_letter(in.peek());
    const bool postconditional_follows = conditional && in.peek() == ':';
    if (in.ends_commands() || in.peek() == ',' || command_follows || postconditional_follows) {
      in.seek(end);
      return step_of(Op::indirect, list_of(std::move(text)), static_cast<int>(verb));
    }
  }
  in.seek(start);
  return std::nullopt;
}

}  // namespace

Step if_step(Expression condition, std::size_t offset) {
  if (condition.form == Form::indirect && condition.operands.size() == 1) {
    return {.op = Op::indirect,
            .number = static_cast<int>(Verb::if_branch),
            .offset = offset,
            .operands = std::move(condition.operands)};
  }
  return {.op = Op::test, .offset = offset, .operands = list_of(std::move(condition))};
}

Step jump_unless_step(Expression condition, std::size_t offset) {
  return {.op = Op::jump_unless, .offset = offset, .operands = list_of(std::move(condition))};
}

void read_arguments(SourceCursor& in, Verb verb, std::vector<Step>& steps) {
  const bool conditional =
      verb == Verb::call || verb == Verb::go_to || verb == Verb::xecute || verb == Verb::zgoto;
  do {
    if ((verb == Verb::write || verb == Verb::read) && read_format(in, verb, steps)) continue;
    const std::size_t mark = in.mark();
    std::optional<Step> indirect = read_indirect(in, verb, conditional);
    Step step = indirect ? std::move(*indirect) : read_argument(in, verb);
    step.offset = mark;
    if (conditional && in.skip(":")) {
      steps.push_back(jump_unless_step(read_up_to(in, ' '), mark));
      steps.back().target = steps.size() + 1;  // Just past the argument's own step.
    }
    steps.push_back(std::move(step));
  } while (in.skip_padded(","));
}

}  // namespace caret::m
