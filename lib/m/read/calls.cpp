// The grammar of calls to functions, special variables and labels.
#include <algorithm>

#include "m/functions/function.hpp"
#include "m/read/expressions.hpp"
#include "m/read/keywords.hpp"

namespace caret::m {
namespace {

bool ends_argument(const SourceCursor& in) { return in.peek() == ',' || in.peek() == ')'; }

Expression read_position(SourceCursor& in) {
  const std::size_t mark = in.mark();
  if (!in.skip("*")) return read_expression(in);
  in.skip_blanks();
  const bool moves = in.peek() == '+' || in.peek() == '-';
  return make(Form::from_end, mark, list_of(moves ? read_expression(in) : constant(0)));
}

// Reads condition:value. If `open` is set, the condition may be omitted, as in $CASE's default.
Expression read_choice(SourceCursor& in, bool open) {
  Expression condition = open && in.peek() == ':' ? Expression{} : read_expression(in);
  if (!in.skip_padded(":")) in.expected("`:`");
  return make(Form::group, nowhere, list_of(std::move(condition), read_expression(in)));
}

// Reads one argument of a function. `kind` is its letter in Function::arguments.
Expression read_argument(SourceCursor& in, char kind) {
  switch (to_upper(kind)) {
    case 'T':
      return ends_argument(in) ? Expression{} : read_variable(in);
    case 'V':
      return read_variable(in);
    case 'P':
      return read_position(in);
    case 'L':
      return read_entry_ref(in);
    case 'S':
    case 'C':
      return read_choice(in, to_upper(kind) == 'C');
    case 'I':
      if (std::optional<Expression> item = read_list_literal(in)) return std::move(*item);
      [[fallthrough]];
    case 'O':
      if (ends_argument(in)) return {};
      [[fallthrough]];
    default:
      return read_expression(in);
  }
}

// Reads a function's arguments, after the opening parenthesis. If the call is the target of a SET
// (`assigned`), the first argument must be a variable.
Expression read_function(SourceCursor& in, const Function& function, std::size_t mark,
                         bool assigned) {
  std::string_view kinds = function.arguments;
  if (assigned && function.takes_items()) {
    kinds = "T*";
    assigned = false;
  }

  std::vector<Expression> arguments;
  const bool has_no_arguments = kinds.front() == 'e' && in.skip_spaced(")");
  if (!has_no_arguments) {
    arguments = read_enclosed(in, [&](SourceCursor& at) {
      if (kinds.empty()) at.fail("too many arguments");
      const char kind = assigned ? 'V' : kinds.front();
      assigned = false;
      if (kinds.substr(1) != "*") kinds.remove_prefix(1);
      Expression argument = read_argument(at, kind);
      const std::size_t end = at.offset();
      if (!kinds.empty() && is_upper(kinds.front()) && kinds.substr(1) != "*") {
        if (!at.skip_spaced(",")) at.expected("another argument");
        at.seek(end);
      }
      return argument;
    });
  }
  Expression call = make(Form::function, mark, std::move(arguments));
  call.function = &function;

  return call;
}

Expression read_unknown_intrinsic(SourceCursor& in, std::string_view word, bool called,
                                  std::size_t start) {
  const std::string name = "$" + excerpt(word);
  if (is_unsupported_intrinsic(word))
    return read_unsupported(in, called ? "this function" : "this special variable", start);
  in.seek(start);
  if (find_function(word, !called) != nullptr) {
    in.fail(name + (called ? " takes no arguments" : " needs arguments"));
  }
  in.fail("unknown " + std::string{called ? "function " : "special variable "} + name);
}

Expression read_named(SourceCursor& in, bool assigned) {
  const std::size_t start = in.offset();
  const std::size_t mark = in.mark();
  in.take();
  const std::string_view word = in.take_while(is_letter);
  if (in.peek() == '.' && is_one_of(word, "SYSTEM THIS"))
    return read_unsupported(in, "objects", start);
  const bool called = in.peek() == '(';
  const Function* function = find_function(word, called);
  if (function == nullptr) return read_unknown_intrinsic(in, word, called, start);
  if (assigned && function->assign == nullptr && !function->takes_items()) {
    in.seek(start);
    in.fail("$" + excerpt(word) + " cannot be set");
  }
  if (in.skip("(")) return read_function(in, *function, mark, assigned);
  return {.form = Form::function, .offset = mark, .function = function};
}

Expression read_actual(SourceCursor& in) {
  if (ends_argument(in)) return {};
  const std::size_t mark = in.mark();
  if (in.rest().substr(leading_label(in.rest()).size()).starts_with("...")) {
    return read_unsupported(in, "passing an array as an argument list", in.offset());
  }
  if (in.peek() != '.' || is_digit(in.peek(1)) || in.peek(1) == '.') return read_expression(in);
  in.take();
  return make(Form::reference, mark, list_of(read_variable(in)));
}

// Reads the label or, if `routine` is set, the routine name of an entry reference.
Expression read_entry_name(SourceCursor& in, bool routine) {
  const std::size_t mark = in.mark();
  if (in.skip("@")) return make(Form::indirect, mark, list_of(read_atom(in)));
  if (routine && !starts_name(in.peek())) in.expected("a routine's name");
  std::string name{in.take_label()};
  while (routine && in.peek() == '.' && is_alphanumeric(in.peek(1))) {
    name += in.take();
    name += in.take_while(is_alphanumeric);
  }
  return name.empty() ? Expression{} : constant(std::move(name));
}

// Reads a list of actual parameters, after its opening parenthesis.
Expression read_actuals(SourceCursor& in, std::size_t mark) {
  if (in.skip_spaced(")")) return make(Form::group, mark);
  return make(Form::group, mark, read_enclosed(in, read_actual));
}

// Reads ##class(Name).Method(...) as a call of a label in the routine Name.cls. A name that starts
// with % is InterSystems' own, and needs objects.
Expression read_class_method(SourceCursor& in) {
  const std::size_t start = in.offset();
  const std::size_t mark = in.mark();
  const std::string_view owner = in.skip("##class(") ? in.take_while(is_name_part) : "";
  const std::string_view method = in.skip(").") ? in.take_label() : "";
  if (!owner.empty() && !method.empty() && is_letter(owner.front()) && is_letter(method.front()) &&
      in.skip("(")) {
    Expression entry_ref =
        make(Form::entry_ref, mark,
             list_of(constant(method), Expression{}, constant(std::string{owner} + ".cls")));
    Expression call = make(Form::call, mark, list_of(std::move(entry_ref), read_actuals(in, mark)));
    if (in.peek() != '.') return call;
  }
  in.seek(start + 2);
  return read_unsupported(in, "objects", start);
}

}  // namespace

std::optional<Expression> read_member(SourceCursor& in) {
  const std::size_t start = in.offset();
  const std::size_t mark = in.mark();
  if (!starts_name(in.peek()) || in.peek(leading_label(in.rest()).size()) != '.')
    return std::nullopt;
  const std::string_view variable = in.take_label();
  in.take();
  const std::string_view name = in.take_label();
  for (const Function& member : exception_members()) {
    if (member.name() != name || (!member.arguments.empty() && !in.skip("()"))) continue;
    if (in.peek() == '.' || in.peek() == '(') break;
    Expression result = make(Form::member, mark, list_of(make(Form::local, mark)));
    result.operands.front().symbol = &in.symbol(variable);
    result.function = &member;
    result.value = unsupported_message("objects", in.since(start));
    return result;
  }
  in.seek(start);
  return std::nullopt;
}

Expression read_unsupported(SourceCursor& in, std::string_view feature, std::size_t start) {
  in.skip_unparsed(",:=_+-*/\\<>[]&!?'");
  return in.unsupported(feature, start, in.since(start));
}

Expression read_intrinsic(SourceCursor& in) {
  const std::size_t start = in.offset();
  const std::size_t mark = in.mark();
  // Caché has two spellings for a method of the process.
  for (const Function& method : process_methods()) {
    const std::string name{method.name()};
    if (in.peek() == '#' ? in.skip("##class(%SYSTEM.Process)." + name + '(')
                         : in.peek(7) == '.' && in.skip("$SYSTEM.Process." + name + '(')) {
      return read_function(in, method, mark, false);
    }
  }
  if (in.peek() == '#') return read_class_method(in);
  if (in.skip("$$$")) return read_unsupported(in, undefined_macros, start);
  if (in.skip("$&") || in.skip("$$&")) return read_unsupported(in, "external calls", start);
  if (!in.skip("$$")) return read_named(in, false);
  Expression call = read_call(in, false);
  call.offset = mark;
  return call;
}

Expression read_target(SourceCursor& in) {
  if (const std::size_t start = in.offset(); in.skip("*"))
    return read_unsupported(in, "aliases", start);
  if (in.rest().starts_with("##")) return read_intrinsic(in);
  return in.peek() == '$' && in.peek(1) != '$' ? read_named(in, true) : read_variable(in);
}

Expression read_entry_ref(SourceCursor& in, bool with_offset) {
  const std::size_t start = in.offset();
  const std::size_t mark = in.mark();
  Expression label = read_entry_name(in, false);
  Expression offset = with_offset && in.skip("+") ? read_up_to(in, ' ') : Expression{};
  Expression routine;
  if (in.skip("^")) {
    if (in.peek() == '|' || in.peek() == '[') {
      Expression unsupported = in.unsupported("routines in other namespaces", start);
      in.skip_unparsed(",:");
      return unsupported;
    }
    routine = read_entry_name(in, true);
  }
  if (in.offset() == start) in.expected("a label or a routine");
  return make(Form::entry_ref, mark,
              list_of(std::move(label), std::move(offset), std::move(routine)));
}

Expression read_call(SourceCursor& in, bool with_offset) {
  const std::size_t start = in.offset();
  const std::size_t mark = in.mark();
  // ..Name() is how one ClassMethod calls another.
  const bool method = in.skip("..");
  if (method && in.peek() == '#') return read_unsupported(in, "objects", start);
  std::vector<Expression> parts = list_of(read_entry_ref(in, with_offset));
  if (in.peek() == '.' || (method && in.peek() != '('))
    return read_unsupported(in, "objects", start);
  const bool opens = with_offset ? in.skip_spaced("(") : in.skip("(");
  // In @$$F@(1), the @( belongs to the first @, and gives subscripts.
  const bool may_follow_at =
      with_offset ||
      std::ranges::count(parts.front().operands, Form::indirect, &Expression::form) > 0;
  if (opens || (may_follow_at && in.skip("@("))) parts.push_back(read_actuals(in, mark));
  if (in.peek() == '.' && starts_name(in.peek(1))) return read_unsupported(in, "objects", start);
  return make(Form::call, mark, std::move(parts));
}

}  // namespace caret::m
