#include "m/read/parser.hpp"

#include <algorithm>

#include "m/read/arguments.hpp"
#include "m/read/code_parser.hpp"
#include "m/read/expressions.hpp"

namespace caret::m {

std::size_t Code::line_at(std::size_t offset) const {
  const auto next = std::ranges::upper_bound(lines, offset, {}, &Line::start);
  return static_cast<std::size_t>(next - lines.begin()) - 1;
}

void parse_entry(Code& code, Symbols& symbols, std::optional<bool> branch_taken) {
  CodeParser{code, Source::entry, symbols, branch_taken}.read();
}

std::shared_ptr<Code> parse_routine(std::string name, std::string source, Symbols& symbols) {
  // InterSystems' editors add a header line to an exported routine. It is not part of the routine.
  if (source.starts_with("ROUTINE " + name))
    source.erase(0, std::min(source.find('\n'), source.size() - 1) + 1);
  auto code = std::make_shared<Code>(Code{std::move(name), std::move(source)});
  CodeParser{*code, Source::routine, symbols}.read();
  return code;
}

std::shared_ptr<Code> parse_xecute(std::string source, Symbols& symbols, std::string_view origin) {
  auto code = std::make_shared<Code>(
      Code{.source = std::move(source), .first_number = 0, .origin = origin});
  CodeParser{*code, Source::xecute, symbols}.read();
  return code;
}

Expression parse_part(Part part, std::string_view text, Symbols& symbols) {
  SourceCursor in{text, Source::indirection, symbols};
  Expression result;
  switch (part) {
    case Part::variable:
      result = read_variable(in);
      break;
    case Part::expression:
      result = read_expression(in);
      break;
    case Part::entry_ref:
      result = read_entry_ref(in);
      break;
    case Part::pattern:
      result = read_pattern(in);
      break;
  }
  if (!in.at_end()) in.expected("the end");
  return result;
}

std::vector<Step> parse_arguments(Verb verb, std::string_view text, Symbols& symbols) {
  SourceCursor in{text, Source::indirection, symbols};
  std::vector<Step> steps;
  read_arguments(in, verb, steps);
  if (!in.at_end()) in.expected("the end");
  if (verb == Verb::if_branch) {
    // A false condition jumps to the final Op::skip. If all are true, a jump bypasses it.
    for (Step& step : steps) step.target = steps.size() + 1;
    steps.push_back({.op = Op::jump, .target = steps.size() + 2});
    steps.push_back({.op = Op::skip});
  }
  return steps;
}

std::string device_message(std::string_view device) {
  return "cannot OPEN, USE or CLOSE `" + excerpt(device) +
         "`: CaretDB does not support devices other than $PRINCIPAL";
}

}  // namespace caret::m
