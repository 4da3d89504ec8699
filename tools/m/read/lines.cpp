// The grammar of lines: labels, dots, procedures, and what becomes of a line that is not M.
#include <algorithm>

#include "m/read/code_parser.hpp"
#include "m/read/expressions.hpp"

namespace caret::m {
namespace {

bool starts_method(std::string_view text) {
  const std::string_view word = leading(text, is_letter);
  const std::string_view rest = trim_front(text.substr(word.size()));
  const std::string_view name = leading_label(rest);
  return equals_ignoring_case(word, "ClassMethod") && !name.empty() &&
         rest.substr(name.size()).starts_with('(');
}

// `Class A.B`, where a label named Class would have a command after it.
bool starts_class(std::string_view text) {
  return text.starts_with("Class ") && contains(leading(text.substr(6), is_name_part), ".") &&
         starts_name(text[6]);
}

// `As %Library.String(MAXLEN=5)`, which means nothing without objects.
void skip_type(SourceCursor& in) {
  if (!in.skip_spaced("As ")) return;
  in.skip_blanks();
  in.skip_unparsed(",={[");
}

Formal read_formal(SourceCursor& in) {
  if (in.skip("ByRef ") || in.skip("Output ") || in.skip("&")) in.skip_blanks();
  if (!starts_name(in.peek())) in.expected("a parameter's name");
  Formal formal{&in.symbol(in.take_label())};
  formal.variadic = in.skip("...");
  skip_type(in);
  if (!in.skip_padded("=")) return formal;
  const bool braced = in.skip_padded("{");  // As a method's must be, unless it is a literal.
  formal.default_value = read_expression(in);
  if (braced) in.expect("}");
  return formal;
}

std::optional<std::vector<Formal>> read_formals(SourceCursor& in) {
  if (!in.skip("(")) return std::nullopt;
  const SourceCursor::ParenthesesGuard parentheses{in};
  std::vector<Formal> formals;
  if (in.skip_spaced(")")) return formals;
  do {
    in.skip_space();
    formals.push_back(read_formal(in));
  } while (in.skip_spaced(","));
  in.expect(")");
  return formals;
}

// `[a,b]`, or a method's keywords, of which only `PublicList=(a,b)` matters.
std::vector<std::string_view> read_public_names(SourceCursor& in, bool method) {
  std::vector<std::string_view> names;
  if (!in.skip_spaced("[")) return names;
  std::string_view list = in.take_while([](char c) { return c != ']' && c != '\n'; });
  in.expect("]");
  if (method) list.remove_prefix(std::min(to_upper(list).find("PUBLICLIST"), list.size()));
  while (!list.empty() && !list.starts_with(')')) {
    names.push_back(leading_label(list));
    list.remove_prefix(std::max<std::size_t>(names.back().size(), 1));
  }
  return names;
}

bool has_no_body(const Code& entry) {
  const auto is_condition_or_loop = [](const Step& step) {
    return step.op == Op::test || step.op == Op::jump_unless || step.op == Op::loop;
  };
  return entry.steps.size() > 1 && !contains(entry.source, "{") &&
         std::all_of(entry.steps.begin() + 1, entry.steps.end(), is_condition_or_loop);
}

}  // namespace

CodeParser::CodeParser(Code& code, Source source, Symbols& symbols,
                       std::optional<bool> branch_taken)
    : code_{code}, in_{code.source, source, symbols}, branch_taken_{branch_taken} {
  const std::string_view text = code.source;
  std::size_t start = 0;
  do {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    code.lines.push_back({start, end - start});
    start = end + 1;
  } while (start < text.size());
}

void CodeParser::read() {
  read_lines();
  if (in_.source() == Source::entry && has_no_body(code_)) code_.awaits = Awaits::brace;
  // One jump passes over a whole dot block.
  for (auto step = code_.steps.rbegin(); step != code_.steps.rend(); ++step) {
    if (step->op != Op::line || step->target >= code_.steps.size()) continue;
    const Step& next = code_.steps[step->target];
    if (next.op == Op::line && next.number >= step->number) step->target = next.target;
  }
}

// Up to the end, or to the brace that closes those it is in.
void CodeParser::read_lines() {
  do {
    read_line();
  } while (in_.skip("\n") && !in_.at_end());
}

void CodeParser::read_line() {
  const std::size_t index = code_.line_at(in_.offset());
  Line& line = code_.lines[index];
  const bool labelled = at_label();
  // Running into a label that takes arguments ends the code above it.
  const std::size_t guard = labelled ? add({.op = Op::jump, .offset = in_.mark()}) : nowhere;
  if (labelled) patch_jump(guard);
  line.step = add({.op = Op::line, .offset = in_.mark()});
  line.procedure = in_.procedure;
  level_ = min_level_;
  with_recovery([&] {
    if (labelled) read_label(index);
    if (!line.starts_procedure) level_ = std::max(read_dots(), min_level_);
  });
  if (line.formals || line.starts_procedure) code_.steps[guard].op = Op::quit;
  code_.steps[line.step].number = line.level = level_;
  read_commands();
  read_line_end();
  patch_jump(line.step);
}

void CodeParser::read_line_end() {
  with_recovery([&] {
    if (in_.peek() == '}' && in_.braces == 0) in_.fail("this brace closes none");
    if (in_.peek() == '}') return;
    // Otherwise a script whose lines end so would pass for one long comment.
    in_.take_while([](char c) { return c != '\n' && c != '\r'; });
    if (in_.peek() == '\r') in_.expected("the end");
  });
}

int CodeParser::read_dots() {
  int dots = 0;
  in_.skip_blanks();
  if (in_.peek() == '.' && in_.source() == Source::entry && code_.awaits == Awaits::nothing &&
      in_.braces == 0) {
    in_.fail("a line with dots must follow a DO that has no argument");
  }
  for (; in_.skip("."); in_.skip_blanks()) ++dots;
  return dots;
}

bool CodeParser::at_label() const {
  if (in_.source() == Source::xecute) return false;
  const std::string_view text = in_.rest_of_line();
  if (starts_method(trim_front(text))) return true;
  if (starts_class(text)) return false;
  const std::string_view label = leading_label(text);
  if (label.empty() || in_.source() == Source::routine) return !label.empty();
  // An entry's commands need no indent, and a mistyped one must not pass for a label.
  if (starts_with_command(text, !code_.labels.empty())) return false;
  if (!code_.labels.empty()) return true;
  const std::string_view rest = text.substr(label.size());
  return in_.offset() == 0 && (rest.starts_with('(') || trim_front(rest).starts_with('{') ||
                               trim_front(rest).starts_with(';'));
}

void CodeParser::read_label(std::size_t index) {
  Line& line = code_.lines[index];
  const bool method = starts_method(trim_front(in_.rest_of_line()));
  if (method) in_.skip_padded("ClassMethod");
  line.label = in_.take_label();
  (in_.procedure != nullptr ? in_.procedure->labels : code_.labels).emplace(line.label, index);

  // Whether a brace follows decides what the formals' names mean, so look for it first.
  SourceCursor ahead = in_;
  read_formals(ahead);
  skip_type(ahead);
  std::vector<std::string_view> names = read_public_names(ahead, method);
  if (!ahead.skip_spaced("public")) ahead.skip_spaced("private");
  ahead.skip_space();
  if (in_.braces > 0 || !ahead.skip("{")) {
    if (in_.source() == Source::entry && in_.braces == 0) code_.awaits = Awaits::body;
    line.formals = read_formals(in_);
    if (method) {
      in_.seek(ahead.offset());
      throw_incomplete("`{`");
    }
    in_.skip(":");
    if (!in_.ends_command()) in_.expected("a space after the label");
    return;
  }

  if (method && contains(to_upper(ahead.since(in_.offset())), "CODEMODE")) {
    throw Error{Errc::unimplemented, "CaretDB has no objects, and so no CodeMode", in_.offset()};
  }

  line.procedure = in_.procedure =
      code_.procedures.emplace_back(std::make_unique<Procedure>()).get();
  line.starts_procedure = true;
  in_.public_names = std::move(names);
  try {
    line.formals = read_formals(in_);
    in_.seek(ahead.offset());
    read_braces();
  } catch (...) {
    in_.procedure = nullptr;
    throw;
  }
  in_.procedure = nullptr;
  add({.op = Op::quit, .offset = in_.offset() - 1});
}

// Makes the first step of what could not be read fail, and goes on after it.
void CodeParser::recover(const Error& error, std::size_t start, std::size_t first_step) {
  const std::string& label = code_.lines[code_.line_at(start)].label;
  const std::string hint = label.size() > 1 && is_command(label)
                               ? "; `" + label + "` is a label unless the line is indented"
                               : "";
  if (first_step == code_.steps.size()) add({});
  code_.steps[first_step] = {Op::fail, static_cast<int>(error.code()),
                             error.offset().value_or(start), nowhere,
                             list_of(constant(std::string{error.detail()} + hint))};
  // Lines that have steps by now cannot be read again.
  const std::size_t reached = code_.line_at(in_.offset());
  std::size_t end = end_of_bad_code(start);
  for (std::size_t index = code_.line_at(end) + 1; index <= reached; ++index) {
    const Line& line = code_.lines[index];
    if (line.step != nowhere) end = line.start + line.size;
  }
  in_.seek(end);
}

// The end of its line or, if that leaves braces open, of the line that closes them.
std::size_t CodeParser::end_of_bad_code(std::size_t start) const {
  BraceTracker braces;
  const std::size_t first = code_.line_at(start);
  for (std::size_t index = first; index < code_.lines.size(); ++index) {
    const Line& line = code_.lines[index];
    const std::size_t from = std::max(start, line.start);
    const std::string_view text =
        code_.text_of(index).substr(std::min(from - line.start, line.size));
    if (index > first && in_.braces == 0 && !leading_label(text).empty()) break;
    const std::size_t closer = braces.scan(text);
    if (closer != std::string_view::npos && in_.braces > 0) return from + closer;
    if (braces.closed()) return from + text.size();
  }
  return std::max(start, code_.lines[first].start + code_.lines[first].size);
}

}  // namespace caret::m
