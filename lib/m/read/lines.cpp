// The grammar of lines: labels, dots, procedures, and recovery from invalid lines.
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

// Whether `text` is a class header such as `Class A.B`, rather than a label named Class.
bool starts_class(std::string_view text) {
  return text.starts_with("Class ") && contains(leading(text.substr(6), is_name_part), ".") &&
         starts_name(text[6]);
}

// Skips a type such as `As %Library.String(MAXLEN=5)`. Types are ignored.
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
  const bool braced = in.skip_padded("{");  // A method's non-literal default is in braces.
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

// Reads the public list `[a,b]`. In a method the brackets hold keywords instead, of which only
// `PublicList=(a,b)` is used.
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

// Rejects the keywords that change the meaning of a method's body.
void require_plain_method(std::string_view header, std::size_t offset) {
  if (const auto keyword = unsupported_method_keyword(header))
    throw Error{Errc::unimplemented, unsupported_message("such methods", *keyword), offset};
}

// Whether an entry is only an IF, ELSE or FOR, whose opening brace may be on the next line.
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
    code.lines.push_back({.start = start, .size = end - start});
    start = end + 1;
  } while (start < text.size());
}

void CodeParser::read() {
  read_lines();
  if (in_.source() == Source::entry && has_no_body(code_)) code_.awaits = Awaits::brace;
  // Chain the targets of consecutive lines, so that one jump skips a whole dot block.
  for (auto step = code_.steps.rbegin(); step != code_.steps.rend(); ++step) {
    if (step->op != Op::line || step->target >= code_.steps.size()) continue;
    const Step& next = code_.steps[step->target];
    if (next.op == Op::line && next.number >= step->number) step->target = next.target;
  }
}

// Reads lines up to the end of the text, or the brace that closes the current block.
void CodeParser::read_lines() {
  do {
    read_line();
  } while (in_.skip("\n") && !in_.at_end());
}

void CodeParser::read_line() {
  const std::size_t index = code_.line_at(in_.offset());
  Line& line = code_.lines[index];
  const bool labelled = at_label();
  // Falling through into a label that has formals or braces must QUIT. This step starts as a no-op
  // and becomes that QUIT once the label has been read.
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
    if (in_.peek() == '}' && in_.braces == 0) in_.fail("this closing brace has no opening brace");
    if (in_.peek() == '}') return;
    // Reject a bare carriage return. Otherwise a script with CR line endings could be read as one
    // long comment.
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
  // In an entry, commands need no indent, so a mistyped command must not be taken for a label.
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

  // The formals are private only if a brace follows them, so look ahead for the brace first.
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

  if (method) require_plain_method(ahead.since(in_.offset()), in_.offset());

  code_.procedures.push_back(std::make_unique<Procedure>());
  line.procedure = in_.procedure = code_.procedures.back().get();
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

// Replaces the first step of the invalid code with an Op::fail, and resumes parsing after that
// code.
void CodeParser::recover(const Error& error, std::size_t start, std::size_t first_step) {
  const std::string& label = code_.lines[code_.line_at(start)].label;
  const std::string hint = label.size() > 1 && is_command(label)
                               ? "; `" + label + "` is a label unless the line is indented"
                               : "";
  if (first_step == code_.steps.size()) add({});
  code_.steps[first_step] = {.op = Op::fail,
                             .number = static_cast<int>(error.code()),
                             .offset = error.offset().value_or(start),
                             .operands = list_of(constant(std::string{error.detail()} + hint))};
  // Lines that already have steps must not be parsed again, so resume after the last of them.
  const std::size_t reached = code_.line_at(in_.offset());
  std::size_t end = end_of_bad_code(start);
  for (std::size_t index = code_.line_at(end) + 1; index <= reached; ++index) {
    const Line& line = code_.lines[index];
    if (line.step != nowhere) end = line.start + line.size;
  }
  in_.seek(end);
}

// Returns the end of the line at `start` or, if that line leaves braces open, the end of the line
// that closes them.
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
