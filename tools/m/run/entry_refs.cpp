// From label+offset^routine to a line.
#include <algorithm>

#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"
#include "m/runtime_error.hpp"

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

Machine::EntryRef Machine::evaluate_entry_ref(const Expression& entry) {
  if (entry.form != Form::entry_ref) static_cast<void>(value(entry));
  const Expression& label = entry.operands[0];
  const Expression& routine = entry.operands[2];
  EntryRef named;
  if (label.form == Form::indirect) {
    const Indirection inner{*this, Part::entry, value(label.operands.front()).text()};
    named = evaluate_entry_ref(inner.part());
  } else {
    named.label = label.value.text();
  }
  if (entry.operands[1].present()) named.offset = value(entry.operands[1]).integer();
  if (routine.form == Form::indirect) {
    const Indirection inner{*this, Part::entry,
                            "^" + std::string{value(routine.operands.front()).text()}};
    named.routine = evaluate_entry_ref(inner.part()).routine;
  } else if (routine.present()) {
    named.routine = routine.value.text();
  }
  set_offset(entry.offset);
  if (named.offset.value_or(0) < 0)
    throw RuntimeError{"<NOLINE>", named.str() + ": a negative offset"};
  return named;
}

std::optional<LineAddress> Machine::look_up(const EntryRef& entry) {
  const Frame& frame = frames.back();
  const Code* code = entry.routine.empty() ? frame.label_scope : routines.find(entry.routine);
  if (code == nullptr) return std::nullopt;
  std::size_t line = 0;
  if (!entry.label.empty()) {
    const bool inner = entry.routine.empty() && frame.procedure != nullptr &&
                       frame.procedure->labels.contains(entry.label);
    if (!inner && code->name.empty()) code = routines.find_definition(entry.label);
    if (code == nullptr) return std::nullopt;
    const Labels& labels = inner ? frame.procedure->labels : code->labels;
    const auto found = labels.find(entry.label);
    if (found == labels.end()) return std::nullopt;
    line = found->second + static_cast<std::size_t>(entry.offset.value_or(0));
  } else {
    line = entry.offset ? static_cast<std::size_t>(*entry.offset) - 1 : first_line_of(*code);
  }
  return line < code->lines.size() ? std::optional<LineAddress>{{code, line}} : std::nullopt;
}

LineAddress Machine::address_of(const EntryRef& entry) {
  const std::optional<LineAddress> address = look_up(entry);
  if (!address && !entry.routine.empty() && routines.find(entry.routine) == nullptr) {
    std::string file = entry.routine;
    if (file.starts_with('%')) file.front() = '_';
    throw RuntimeError{"<NOROUTINE>", "^" + excerpt(entry.routine) +
                                          ": no folder given by --routines has " + excerpt(file) +
                                          ".m or .mac"};
  }
  if (!address) throw RuntimeError{"<NOLINE>", excerpt(entry.str()) + ": there is no such line"};
  const Line& line = address->code->lines[address->line];
  if (line.step == nowhere)
    throw RuntimeError{"<NOLINE>", entry.str() + " continues the line above it"};
  if (line.procedure != nullptr && !line.starts_procedure &&
      line.procedure != frames.back().procedure) {
    throw RuntimeError{"<NOLINE>", entry.str() + " is inside another label's braces"};
  }
  return *address;
}

// Routines are forgotten all together, so one may keep an address in another.
void Machine::cache_address(const Expression& entry, LineAddress address) const {
  const bool fixed = entry.operands[0].form != Form::indirect && !entry.operands[1].present() &&
                     entry.operands[2].form != Form::indirect && entry.offset != nowhere;
  if (fixed && !frames.back().code->name.empty()) entry.address = address;
}

Value Machine::text_of(const Expression& entry) {
  const EntryRef named = evaluate_entry_ref(entry);
  if (named.label.empty() && named.offset.value_or(1) == 0) {
    const Code* code =
        named.routine.empty() ? frames.back().label_scope : routines.find(named.routine);
    return code != nullptr ? code->name : "";
  }
  const bool whole = named.label.empty() && !named.offset;
  const std::optional<LineAddress> address =
      look_up(whole ? EntryRef{"", 1, named.routine} : named);
  if (!address) return {};
  if (address->code->text_of(address->line).empty()) return " ";  // "" is past the end.
  // The tabs that part a label from its commands are spaces.
  std::string text{address->code->text_of(address->line)};
  for (std::size_t i = text.find_first_of(" \t"); i < text.size() && is_blank(text[i]); ++i)
    text[i] = ' ';
  return text;
}

}  // namespace caret::m
