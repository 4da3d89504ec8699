// The grammar of commands, including the brace blocks of IF, FOR, WHILE and DO.
#include <algorithm>
#include <utility>

#include "m/functions/function.hpp"
#include "m/read/arguments.hpp"
#include "m/read/code_parser.hpp"
#include "m/read/expressions.hpp"

namespace caret::m {
namespace {

bool needs_argument(Verb verb) {
  return verb == Verb::merge || verb == Verb::set || verb == Verb::zkill || verb == Verb::znspace ||
         verb == Verb::go_to || verb == Verb::read || verb == Verb::use || verb == Verb::open ||
         verb == Verb::xecute;
}

std::optional<Op> argumentless_op(Verb verb, bool in_loop) {
  switch (verb) {
    case Verb::continue_loop:
      return Op::continue_loop;
    case Verb::call:
      return Op::block;
    case Verb::return_call:
      return Op::return_call;
    case Verb::halt:
    case Verb::zhalt:
      return Op::halt;
    case Verb::zlink:
      return Op::zlink;
    case Verb::throw_exception:
    case Verb::ztrap:
      return Op::raise;
    case Verb::kill:
      return Op::kill_except;
    case Verb::lock:
      return Op::unlock_all;
    case Verb::new_name:
      return Op::new_except;
    case Verb::quit:
      return in_loop ? Op::break_loop : Op::quit;
    case Verb::tcommit:
      return Op::tcommit;
    case Verb::trollback:
      return Op::trollback;
    case Verb::write:
    case Verb::zwrite:
      return Op::zwrite;
    default:
      return std::nullopt;
  }
}

Expression test_variable() {
  return {.form = Form::function, .function = find_function("TEST", false)};
}

Expression read_range(SourceCursor& in) {
  std::vector<Expression> parts;
  do {
    parts.push_back(read_expression(in));
  } while (parts.size() < 3 && in.skip_padded(":"));
  return make(Form::group, nowhere, std::move(parts));
}

// Of GT.M's many VIEW keywords, only those that flush writes to disk are supported.
bool skip_flush_argument(SourceCursor& in) {
  SourceCursor ahead = in;
  if (!ahead.skip(" \"") || !is_one_of(ahead.take_while(is_letter), "FLUSH JNLFLUSH JNLWAIT") ||
      !ahead.skip("\"") || !ahead.ends_command()) {
    return false;
  }
  in.seek(ahead.offset());
  return true;
}

// Whether the brace just read is closed before the text ends.
bool has_closing_brace(const SourceCursor& in) {
  BraceTracker braces;
  if (braces.scan(in.rest_of_line()) != std::string_view::npos) return true;
  for (std::string_view text = in.rest().substr(in.rest_of_line().size()); !text.empty();) {
    if (braces.scan(take_line(text)) != std::string_view::npos) return true;
  }
  return false;
}

}  // namespace

// Reads commands up to the end of the line or a closing brace.
void CodeParser::read_commands() {
  std::vector<std::size_t> to_line_end;
  while (!in_.ends_commands()) {
    with_recovery([&] {
      in_.skip_blanks();
      if (starts_any_comment(in_.rest())) in_.take_while([](char c) { return c == '#'; });
      if (!in_.ends_commands()) read_command(to_line_end);
    });
  }
  for (const std::size_t step : to_line_end) patch_jump(step);
}

void CodeParser::read_command(std::vector<std::size_t>& to_line_end) {
  const std::size_t start = in_.offset();
  code_.ends_in_branch = false;
  if (in_.source() == Source::entry && in_.skip("?")) {
    add({.op = Op::help, .offset = start});
    return;
  }
  const std::string_view word = in_.take_while(is_letter);
  const std::optional<Verb> verb = find_verb(word);
  const bool has_body = verb == Verb::if_branch || verb == Verb::else_branch ||
                        verb == Verb::else_if || verb == Verb::for_loop || verb == Verb::while_loop;
  if (has_body && in_.peek() == ':') in_.fail("IF, ELSE, FOR and WHILE take no postconditional");
  if (verb == Verb::if_branch) return read_if(to_line_end);
  if (verb == Verb::else_branch || verb == Verb::else_if)
    return read_else(*verb, start, to_line_end);
  if (verb == Verb::for_loop) return read_for(start);
  if (verb == Verb::while_loop) return read_while(start);
  if (verb == Verb::try_block) return read_try(start);

  if (!verb && !unsupported_feature_of(word)) return read_unknown(word);
  std::size_t condition = nowhere;
  if (in_.skip(":")) condition = add(jump_unless_step(read_up_to(in_, ' '), start));
  if (!verb && is_one_of(word, "VIEW V") && skip_flush_argument(in_)) {
    add({.op = Op::flush, .offset = start});
  } else if (!verb) {
    const std::string_view feature = unsupported_feature_of(word).value_or("");
    // The command's arguments can be skipped, so that it fails only if it runs. A block cannot.
    if (begins_brace()) throw Error{Errc::unimplemented, unsupported_message(feature, word), start};
    add({.op = Op::call,
         .offset = start,
         .operands = list_of(in_.unsupported(feature, start, word))});
    if (begins_argument(Verb::write)) in_.skip_unparsed();
  } else if (verb == Verb::call && begins_brace()) {
    read_do_while(start);
  } else {
    read_simple_command(*verb, word.size() == 1, start);
    if (!in_.ends_command()) in_.expected("a space");
  }
  if (condition != nowhere) patch_jump(condition);
}

void CodeParser::read_unknown(std::string_view word) {
  in_.seek(in_.offset() - word.size());
  const auto throw_unsupported = [&](std::string_view feature) {
    throw Error{Errc::unimplemented, unsupported_message(feature, in_.rest_of_line()),
                in_.offset()};
  };
  if (in_.peek() == '#' || in_.rest().starts_with("$$$")) throw_unsupported(undefined_macros);
  if (in_.peek() == '&') throw_unsupported("SQL or other embedded languages");
  if (is_one_of(word, "Class Method Property Parameter")) throw_unsupported("objects");
  if (in_.peek() == '{') in_.fail("an opening brace must be on the same line as its command");
  if (is_one_of(word, "CATCH")) in_.fail("CATCH must follow the closing brace of a TRY");
  if (word.empty()) in_.expected("a command");
  in_.fail("unknown command `" + excerpt(word) + "`" +
           (in_.source() == Source::entry ? "; type ? for help or HALT to exit" : ""));
}

void CodeParser::read_simple_command(Verb verb, bool abbreviated, std::size_t mark) {
  if (verb == Verb::tstart) {
    read_tstart();
    add({.op = Op::tstart, .offset = mark});
  } else if (!begins_argument(verb)) {
    const std::optional<Op> op = verb == Verb::hang && abbreviated
                                     ? Op::halt
                                     : argumentless_op(verb, loops_ + try_blocks_ > 0);
    if (!op) in_.expected("an argument");
    if (op == Op::continue_loop && loops_ == 0)
      throw Error{Errc::syntax, "CONTINUE is not inside a loop", mark};
    if (op == Op::block && in_.source() == Source::entry && in_.braces == 0 &&
        code_.awaits == Awaits::nothing) {
      code_.awaits = Awaits::dots;
    }
    add({.op = *op, .number = static_cast<int>(verb), .offset = mark});
  } else if (verb == Verb::quit || verb == Verb::return_call) {
    const Op op = verb == Verb::return_call ? Op::return_call
                                            : argumentless_op(verb, loops_ > 0).value_or(Op::quit);
    // Outside a label, a value usually means a missing second space. It is allowed after a
    // postconditional, as in `quit:$quit 1`, which is meant for code that may have a caller.
    const bool guarded = code_.steps.size() > 1 && code_.steps.back().op == Op::jump_unless &&
                         code_.steps.back().offset == mark &&
                         !is_command(leading_label(in_.rest()));
    const bool alias = in_.skip("*");
    Expression result = alias ? read_unsupported(in_, "aliases", mark) : read_expression(in_);
    add({.op = op, .offset = mark, .operands = list_of(std::move(result))});
    if (in_.source() == Source::entry && code_.labels.empty() && !guarded) {
      throw Error{Errc::syntax,
                  "QUIT cannot return a value here: there is no caller; put two spaces after a "
                  "QUIT with no argument",
                  mark};
    }
  } else {
    read_arguments(in_, verb, code_.steps);
  }
}

// Returns whether an argument follows, and skips the space before it. Two spaces mean that there is
// no argument, unless the command requires one.
bool CodeParser::begins_argument(Verb verb) {
  if (!in_.ends_command()) in_.expected("a space");
  if (needs_argument(verb)) {
    in_.skip_blanks();
    return true;
  }
  if (verb == Verb::continue_loop || verb == Verb::halt || verb == Verb::tcommit) return false;
  if (!is_blank(in_.peek())) return false;
  in_.take();
  if (!in_.ends_command()) return true;
  in_.seek(in_.offset() - 1);
  return false;
}

// Transactions never restart, so TSTART's restart variables and parameters are ignored.
void CodeParser::read_tstart() {
  if (!begins_argument(Verb::tstart)) return;
  // Caché's TSTART has no arguments, so its users follow it with one space and the next command. A
  // single letter is ambiguous, and is usually taken as a restart variable.
  const std::string_view word = leading_label(in_.rest());
  const bool single_letter =
      word.size() == 1 && (in_.source() != Source::entry || is_one_of(word, "X N G R U O C"));
  if (find_verb(word) && !single_letter) return in_.seek(in_.offset() - 1);
  in_.skip_unparsed(";");
}

bool CodeParser::begins_brace() {
  const std::size_t start = in_.offset();
  in_.skip_space();
  if (in_.skip("{")) return true;
  in_.seek(start);
  return false;
}

void CodeParser::throw_incomplete(const std::string& what) {
  SourceCursor ahead = in_;
  ahead.skip_space();
  if (ahead.ends_commands() && ahead.peek() != '}') code_.awaits = Awaits::any_line;
  in_.expected(what);
}

// Reads a block, after its opening brace.
void CodeParser::read_braces() {
  if (!has_closing_brace(in_))
    throw Error{Errc::syntax, "this brace is never closed", in_.offset() - 1};
  const SourceCursor::NestingGuard nesting{in_, &in_.braces};
  const int line_level = level_;
  const int min_level = std::exchange(min_level_, level_);
  read_commands();
  read_line_end();
  if (in_.skip("\n")) read_lines();
  level_ = line_level;
  min_level_ = min_level;
  if (!in_.skip("}")) in_.expected("`}`");
  code_.ends_in_branch = false;
}

void CodeParser::read_body(std::size_t loop, bool braced) {
  const SourceCursor::NestingGuard nesting{in_, &loops_};
  braced ? read_braces() : read_commands();
  patch_jump(loop);
  code_.ends_in_branch = false;
}

std::vector<Step> CodeParser::read_conditions() {
  std::vector<Step> conditions;
  in_.skip_blanks();
  do {
    const std::size_t mark = in_.mark();
    conditions.push_back(jump_unless_step(read_expression(in_), mark));
  } while (in_.skip_padded(","));
  return conditions;
}

void CodeParser::read_if(std::vector<std::size_t>& to_line_end) {
  const std::size_t mark = in_.mark();
  const std::string_view next = trim_front(in_.rest_of_line());
  // Caché allows any number of spaces before a condition that cannot be mistaken for a command.
  const bool grouped = next.starts_with('(') || next.starts_with('$') || next.starts_with('\'');
  if (!grouped && !begins_argument(Verb::if_branch)) {
    to_line_end.push_back(add(jump_unless_step(test_variable(), mark)));
    return;
  }
  std::vector<Step> conditions = read_conditions();
  if (begins_brace()) return read_branches(std::move(conditions));
  if (!in_.ends_command()) in_.expected("a space");
  for (Step& condition : conditions) {
    to_line_end.push_back(add(if_step(std::move(condition.operands.front()), condition.offset)));
  }
}

void CodeParser::read_else(Verb verb, std::size_t start, std::vector<std::size_t>& to_line_end) {
  const std::size_t end = in_.offset();
  if (verb == Verb::else_branch && !begins_brace()) {
    if (!in_.ends_command()) in_.expected("a space");
    Expression not_test = make(Form::unary, start, list_of(test_variable()));
    not_test.value = "'";
    to_line_end.push_back(add(jump_unless_step(std::move(not_test), start)));
    return;
  }
  // This ELSE or ELSEIF continues the IF of the previous entry, which has already run.
  if (!branch_taken_ || code_.steps.size() > 1) {
    throw Error{Errc::syntax, "ELSEIF or ELSE with braces must follow the closing brace of an IF",
                start};
  }
  in_.seek(end);
  const std::size_t past = add(jump_unless_step(constant(!*branch_taken_), start));
  std::vector<Step> conditions = verb == Verb::else_if ? read_conditions() : std::vector<Step>{};
  if (!begins_brace()) throw_incomplete("`{`");
  read_branches(std::move(conditions));
  patch_jump(past);
}

// Reads an IF block, after its opening brace, and any ELSEIF and ELSE blocks that follow.
void CodeParser::read_branches(std::vector<Step> conditions) {
  const bool outermost = in_.source() == Source::entry && in_.braces + loops_ == 0;
  std::vector<std::size_t> to_end;
  while (true) {
    const std::size_t first = code_.steps.size();
    for (Step& condition : conditions) {
      if (outermost) condition.op = Op::branch;
      add(std::move(condition));
    }
    read_braces();
    if (conditions.empty()) break;
    to_end.push_back(add({.op = Op::jump}));
    for (std::size_t i = 0; i < conditions.size(); ++i) patch_jump(first + i);

    const std::size_t end = in_.offset();
    conditions.clear();
    if (skip_to_word("ELSEIF")) {
      conditions = read_conditions();
      if (!begins_brace()) throw_incomplete("`{`");
    } else if (!skip_to_word("ELSE E") || !begins_brace()) {
      // An ELSE without braces tests $TEST, which a braced IF does not set, so it is rejected on
      // the same line.
      if (in_.offset() != end && code_.line_at(in_.offset()) == code_.line_at(end))
        throw_incomplete("`{`");
      in_.seek(end);
      code_.ends_in_branch = outermost;
      break;
    }
  }
  for (const std::size_t step : to_end) patch_jump(step);
}

// If one of `spellings` comes next, after any space and dots, skips past it and returns true.
bool CodeParser::skip_to_word(std::string_view spellings) {
  const std::size_t start = in_.offset();
  in_.skip_space();
  if (level_ > 0) in_.take_while([](char c) { return c == '.' || is_blank(c); });
  if (is_one_of(in_.take_while(is_letter), spellings)) return true;
  in_.seek(start);
  return false;
}

void CodeParser::read_for(std::size_t mark) {
  std::vector<Expression> operands;
  bool braced = begins_brace();
  if (!braced && begins_argument(Verb::for_loop)) {
    Expression variable = read_variable(in_);
    if (!in_.skip_padded("=")) in_.expected("`=`, or two spaces after FOR,");
    operands = read_list(in_, read_range);
    operands.insert(operands.begin(), std::move(variable));
    braced = begins_brace();
    if (!braced && !in_.ends_command()) in_.expected("a space");
  }
  read_body(add({.op = Op::loop, .offset = mark, .operands = std::move(operands)}), braced);
}

// Reads comma-separated conditions, all of which must be true.
Expression CodeParser::read_loop_condition() {
  in_.skip_blanks();
  std::vector<Expression> conditions = read_list(in_, read_expression);
  for (Expression& condition : conditions) condition.infix = Operator::and_then;
  return make(Form::chain, nowhere, std::move(conditions));
}

void CodeParser::read_while(std::size_t mark) {
  const std::size_t loop =
      add({.op = Op::while_loop, .offset = mark, .operands = list_of(read_loop_condition())});
  if (!begins_brace()) throw_incomplete("`{`");
  read_body(loop, true);
}

void CodeParser::read_do_while(std::size_t mark) {
  const std::size_t loop = add({.op = Op::while_loop, .number = body_runs_first, .offset = mark});
  read_body(loop, true);
  if (!skip_to_word("WHILE")) throw_incomplete("WHILE");
  code_.steps[loop].operands.push_back(read_loop_condition());
}

void CodeParser::read_try(std::size_t mark) {
  const SourceCursor::NestingGuard nesting{in_, &try_blocks_};
  if (!begins_brace()) throw_incomplete("`{`");
  const std::size_t try_step = add({.op = Op::try_block, .offset = mark});
  read_braces();
  patch_jump(try_step);
  const std::size_t catch_step = add({.op = Op::jump});
  if (!skip_to_word("CATCH")) throw_incomplete("CATCH");
  const bool enclosed = in_.skip_padded("(");
  in_.skip_blanks();
  if (starts_name(in_.peek())) {
    Expression variable = read_variable(in_);
    if (variable.is_plain_local()) variable.symbol->is_caught = true;
    code_.steps[catch_step].operands.push_back(std::move(variable));
  }
  if (enclosed) in_.expect(")");
  if (!begins_brace()) throw_incomplete("`{`");
  read_braces();
  patch_jump(catch_step);
}

}  // namespace caret::m
