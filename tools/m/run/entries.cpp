// From label+offset^routine to a line.
#include <algorithm>

#include "m/fault.hpp"
#include "m/read/lexis.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

// Comments may stand above a routine's first label, which running into might not enter.
std::size_t first_line_of(const Code& code) {
  const auto first =
      std::ranges::find_if(code.steps, [](const Step& step) { return step.op != Op::line; });
  const bool guards =
      first != code.steps.end() && first->op == Op::quit && first->target != nowhere;
  return guards ? code.line_at(first->offset) : 0;
}

}  // namespace

Machine::Entry Machine::evaluate_entry(const Expression& entry) {
  if (entry.form != Form::entry) static_cast<void>(value(entry));
  const Expression& label = entry.operands[0];
  const Expression& routine = entry.operands[2];
  Entry named;
  if (label.form == Form::indirect) {
    const Indirection inner{*this, Part::entry, value(label.operands.front()).text()};
    named = evaluate_entry(inner.part());
  } else {
    named.label = label.value.text();
  }
  if (entry.operands[1].given()) named.offset = value(entry.operands[1]).integer();
  if (routine.form == Form::indirect) {
    const Indirection inner{*this, Part::entry,
                            "^" + std::string{value(routine.operands.front()).text()}};
    named.routine = evaluate_entry(inner.part()).routine;
  } else if (routine.given()) {
    named.routine = routine.value.text();
  }
  at(entry.offset);
  if (named.offset.value_or(0) < 0) throw Fault{"<NOLINE>", named.str() + ": a negative offset"};
  return named;
}

std::optional<Address> Machine::look_up(const Entry& entry) {
  const Frame& frame = frames.back();
  const Code* code = entry.routine.empty() ? frame.home : routines.find(entry.routine);
  if (code == nullptr) return std::nullopt;
  std::size_t line = 0;
  if (!entry.label.empty()) {
    const bool inner = entry.routine.empty() && frame.procedure != nullptr &&
                       frame.procedure->labels.contains(entry.label);
    if (!inner && code->name.empty()) code = routines.defining(entry.label);
    if (code == nullptr) return std::nullopt;
    const Labels& labels = inner ? frame.procedure->labels : code->labels;
    const auto found = labels.find(entry.label);
    if (found == labels.end()) return std::nullopt;
    line = found->second + static_cast<std::size_t>(entry.offset.value_or(0));
  } else {
    line = entry.offset ? static_cast<std::size_t>(*entry.offset) - 1 : first_line_of(*code);
  }
  return line < code->lines.size() ? std::optional<Address>{{code, line}} : std::nullopt;
}

Address Machine::address_of(const Entry& entry) {
  const std::optional<Address> address = look_up(entry);
  if (!address && !entry.routine.empty() && routines.find(entry.routine) == nullptr) {
    std::string file = entry.routine;
    if (file.starts_with('%')) file.front() = '_';
    throw Fault{"<NOROUTINE>", "^" + excerpt(entry.routine) +
                                   ": no folder given by --routines has " + excerpt(file) +
                                   ".m or .mac"};
  }
  if (!address) throw Fault{"<NOLINE>", excerpt(entry.str()) + ": there is no such line"};
  const Line& line = address->code->lines[address->line];
  if (line.step == nowhere) throw Fault{"<NOLINE>", entry.str() + " continues the line above it"};
  if (line.procedure != nullptr && !line.starts_procedure &&
      line.procedure != frames.back().procedure) {
    throw Fault{"<NOLINE>", entry.str() + " is inside another label's braces"};
  }
  return *address;
}

// Routines are forgotten all together, so one may keep an address in another.
void Machine::remember(const Expression& entry, Address address) const {
  const bool fixed = entry.operands[0].form != Form::indirect && !entry.operands[1].given() &&
                     entry.operands[2].form != Form::indirect && entry.offset != nowhere;
  if (fixed && !frames.back().code->name.empty()) entry.address = address;
}

Value Machine::text_of(const Expression& entry) {
  const Entry named = evaluate_entry(entry);
  if (named.label.empty() && named.offset.value_or(1) == 0) {
    const Code* code = named.routine.empty() ? frames.back().home : routines.find(named.routine);
    return code != nullptr ? code->name : "";
  }
  const bool whole = named.label.empty() && !named.offset;
  const std::optional<Address> address = look_up(whole ? Entry{"", 1, named.routine} : named);
  if (!address) return {};
  if (address->code->text_of(address->line).empty()) return " ";  // "" is past the end.
  // The tabs that part a label from its commands are spaces.
  std::string text{address->code->text_of(address->line)};
  for (std::size_t i = text.find_first_of(" \t"); i < text.size() && is_blank(text[i]); ++i)
    text[i] = ' ';
  return text;
}

}  // namespace caret::m
