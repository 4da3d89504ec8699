// The grammar of commands.
#include "m/parser.hpp"

#include "m/keywords.hpp"
#include "m/read_expression.hpp"

namespace caret::m {
namespace {

Line read_line(Cursor& in);

bool ends_line(const Cursor& in) { return in.at_end() || in.peek() == ';'; }

template <class Read>
auto read_list(Cursor& in, Read read) {
  std::vector<decltype(read(in))> items;
  do {
    items.push_back(read(in));
  } while (in.skip_padded(","));
  return items;
}

// One item, or several in parentheses.
template <class Read>
auto read_group(Cursor& in, Read read) {
  std::vector<decltype(read(in))> items;
  if (in.skip("(")) {
    items = read_list(in, read);
    in.expect(")");
  } else {
    items.push_back(read(in));
  }
  return items;
}

void read_equals(Cursor& in) {
  if (!in.skip_padded("=")) in.expected("`=`");
}

std::optional<Expression> read_after(Cursor& in, std::string_view mark) {
  if (!in.skip(mark)) return std::nullopt;
  return read_expression(in, ' ');
}

Variable read_plain_variable(Cursor& in) { return read_variable(in); }

Assign read_assign(Cursor& in) {
  auto targets = read_group(in, read_target);
  read_equals(in);
  return {std::move(targets), read_expression(in)};
}

Merge read_merge(Cursor& in) {
  Variable destination = read_variable(in);
  read_equals(in);
  return {std::move(destination), read_variable(in)};
}

Locking::Name read_lock_name(Cursor& in) {
  Locking::Name name{read_variable(in), {}};
  name.type = read_after(in, "#");
  return name;
}

Locking read_locking(Cursor& in) {
  Locking locking;
  if (in.peek() == '+' || in.peek() == '-') locking.sign = in.take();
  locking.names = read_group(in, read_lock_name);
  locking.timeout = read_after(in, ":");
  return locking;
}

Do read_do(Cursor& in) {
  Do call;
  if (in.skip("^DESCEND")) {
    in.expect("(");
    call.descend = true;
    call.value = read_expression(in);
    in.expect(")");
  } else if (in.peek() == '#' || is_one_of(in.rest().substr(0, 8), "$SYSTEM.")) {
    call.value.terms.push_back({in.offset(), {}, false, read_atom(in)});
  } else {
    in.lacks("routines but ^DESCEND(name)");
  }
  call.condition = read_after(in, ":");
  return call;
}

// What ZWRITE shows is a variable's tree, unless the argument goes on as an expression.
Action read_zwrite(Cursor& in) {
  const std::size_t start = in.offset();
  if (in.peek() == '^' || in.peek() == '@' || starts_name(in.peek())) {
    Variable variable = read_variable(in, true);
    if (ends_line(in) || in.peek() == ',' || is_blank(in.peek())) {
      return {start, OnVariable{Verb::zwrite, std::move(variable)}};
    }
    in.seek(start);
  }
  return {start, OnValue{Verb::zwrite, read_expression(in)}};
}

// Reads a run such as `!!?5`, or `*65`. False if an expression comes instead.
bool read_layout(Cursor& in, std::vector<Action>& actions) {
  const std::size_t start = in.offset();
  if (in.peek() == '#' && is_one_of(in.rest().substr(0, 3), "##c")) return false;
  while (in.peek() == '!' || in.peek() == '#') {
    actions.push_back({in.offset(), Layout{in.take(), {}}});
  }
  if (in.peek() == '?' || (in.peek() == '*' && in.offset() == start)) {
    actions.push_back({in.offset(), Layout{in.take(), read_expression(in)}});
  }
  return in.offset() != start;
}

// Reads `@atom` if that is the whole argument.
std::optional<Atom> read_indirect_argument(Cursor& in) {
  const std::size_t start = in.offset();
  if (in.skip("@")) {
    Atom text = read_atom(in);
    const std::size_t end = in.offset();
    in.skip_blanks();
    if (ends_line(in) || in.peek() == ',' || (in.offset() > end && is_letter(in.peek()))) {
      in.seek(end);
      return text;
    }
  }
  in.seek(start);
  return std::nullopt;
}

Action read_action(Cursor& in, Verb verb) {
  const std::size_t start = in.offset();
  switch (verb) {
    case Verb::set:
      return {start, read_assign(in)};
    case Verb::merge:
      return {start, read_merge(in)};
    case Verb::lock:
      return {start, read_locking(in)};
    case Verb::do_call:
      return {start, read_do(in)};
    case Verb::zwrite:
      return read_zwrite(in);
    case Verb::kill:
      if (in.peek() == '(') return {start, KillExcept{read_group(in, read_plain_variable)}};
      [[fallthrough]];
    case Verb::zkill:
      return {start, OnVariable{verb, read_variable(in)}};
    default:
      return {start, OnValue{verb, read_expression(in)}};
  }
}

std::vector<Action> read_actions(Cursor& in, Verb verb) {
  std::vector<Action> actions;
  do {
    const std::size_t start = in.offset();
    if (auto text = read_indirect_argument(in)) {
      actions.push_back({start, Indirect{verb, std::move(*text)}});
    } else if (verb != Verb::write || !read_layout(in, actions)) {
      actions.push_back(read_action(in, verb));
    }
  } while (in.skip_padded(","));
  return actions;
}

Loop::Range read_range(Cursor& in) {
  Loop::Range range;
  do {
    range.push_back(read_expression(in));
  } while (range.size() < 3 && in.skip(":"));
  return range;
}

void end_command(const Cursor& in) {
  if (!ends_line(in) && !is_blank(in.peek())) in.expected("a space");
}

Loop read_loop(Cursor& in, bool has_argument) {
  const Cursor::Level level{in};
  Loop loop;
  if (has_argument) {
    loop.variable = read_variable(in);
    if (!in.skip_padded("=")) in.expected("`=`, or two spaces after FOR,");
    loop.ranges = read_list(in, read_range);
    end_command(in);
  }
  loop.body = read_line(in);
  return loop;
}

Verb read_verb(Cursor& in) {
  const std::size_t start = in.offset();
  const std::string_view word = in.take_while(is_letter);
  if (const auto verb = find_verb(word)) return *verb;
  in.seek(start);
  if (const auto missing = missing_for(word)) {
    in.lacks(std::string{*missing} + ", and so no `" + excerpt(word) + "`");
  }
  if (word.empty() && (in.peek() == '{' || in.peek() == '.')) in.lacks("blocks");
  if (word.empty()) in.expected("a command");
  in.fail("unknown command `" + excerpt(word) + "`; ? lists the commands and HALT leaves");
}

bool needs_argument(Verb verb) {
  return verb == Verb::merge || verb == Verb::set || verb == Verb::zkill || verb == Verb::znspace;
}

bool takes_no_argument(Verb verb) {
  return verb == Verb::else_branch || verb == Verb::halt || verb == Verb::tcommit ||
         verb == Verb::tstart;
}

// Steps over the one space that comes before an argument. Two spaces mean that there is none,
// though only where the command leaves any doubt.
bool begins_argument(Cursor& in, Verb verb) {
  end_command(in);
  if (needs_argument(verb)) {
    in.skip_blanks();
    return true;
  }
  if (verb == Verb::tstart) in.skip(" ()");  // GT.M's habit: no variables to restore.
  if (takes_no_argument(verb) || ends_line(in)) return false;
  if (in.rest().size() == 1 || is_blank(in.peek(1)) || in.peek(1) == ';') return false;
  in.take();
  return true;
}

Bare bare_form(const Cursor& in, Verb verb, bool abbreviated) {
  if (verb == Verb::do_call) in.lacks("blocks");
  if (verb != Verb::hang) return {verb};
  if (!abbreviated) in.expected("an argument");
  return {Verb::halt};
}

Command read_command(Cursor& in) {
  const std::size_t start = in.offset();
  Command command;
  if (in.skip("?")) {
    command.actions.push_back({start, Help{}});
    return command;
  }
  const Verb verb = read_verb(in);
  const bool abbreviated = in.offset() == start + 1;
  if (in.peek() == ':' &&
      (verb == Verb::if_branch || verb == Verb::else_branch || verb == Verb::for_loop)) {
    in.fail("IF, ELSE and FOR take no postconditional");
  }
  command.condition = read_after(in, ":");
  const bool has_argument = begins_argument(in, verb);
  if (verb == Verb::for_loop) {
    command.actions.push_back({start, read_loop(in, has_argument)});
  } else if (!has_argument) {
    command.actions.push_back({start, bare_form(in, verb, abbreviated)});
  } else if (verb == Verb::quit) {
    in.fail("QUIT takes no argument: put two spaces after it");
  } else {
    command.actions = read_actions(in, verb);
  }
  return command;
}

Line read_line(Cursor& in) {
  Line line;
  for (in.skip_blanks(); !ends_line(in); in.skip_blanks()) {
    line.push_back(read_command(in));
    end_command(in);
  }
  // Otherwise a script whose lines end so would pass for one long comment.
  in.take_while([](char c) { return c != '\r'; });
  if (!in.at_end()) in.expected("the end");
  return line;
}

template <class Read>
auto read_whole(std::string_view text, Read read) {
  Cursor in{text};
  auto result = read(in);
  if (!in.at_end()) in.expected("the end");
  return result;
}

}  // namespace

Line parse_line(std::string_view text) {
  Cursor in{text};
  return read_line(in);
}

Variable parse_variable(std::string_view text) { return read_whole(text, read_plain_variable); }

Expression parse_expression(std::string_view text) {
  return read_whole(text, [](Cursor& in) { return read_expression(in); });
}

std::vector<Action> parse_arguments(Verb verb, std::string_view text) {
  return read_whole(text, [&](Cursor& in) { return read_actions(in, verb); });
}

}  // namespace caret::m
