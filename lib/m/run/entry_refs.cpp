// Resolves entry references (label+offset^routine) to lines.
#include <algorithm>

#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

// Returns the line at which `do ^routine` starts. If only comments precede a label that has formals
// or braces, that is the label's line, because falling through into it would QUIT.
std::size_t first_line_of(const Code& code) {
  const auto first =
      std::ranges::find_if(code.steps, [](const Step& step) { return step.op != Op::line; });
  const bool guards =
      first != code.steps.end() && first->op == Op::quit && first->target != nowhere;
  return guards ? code.line_at(first->offset) : 0;
}

// Returns "A.B." for the class A.B.C.
std::string package_of(const Code* code) {
  const std::string_view name = code != nullptr ? std::string_view{code->name} : "";
  const std::string_view own = name.substr(0, name.rfind(".cls"));
  const std::size_t dot = own.rfind('.');
  return dot == std::string_view::npos ? "User." : std::string{own.substr(0, dot + 1)};
}

}  // namespace

std::optional<EntryRef> EntryRef::parse(std::string_view text) {
  const std::string_view label = leading_label(text);
  EntryRef named{std::string{label.substr(0, limits::max_name_length)}};
  text.remove_prefix(label.size());
  if (text.starts_with('+')) {
    const std::string_view digits = leading(text.substr(1), is_digit);
    if (digits.empty()) return std::nullopt;
    named.offset = Value{digits.substr(0, 18)}.integer();
    text.remove_prefix(1 + digits.size());
  }
  if (text.empty()) return label.empty() ? std::nullopt : std::optional{std::move(named)};
  if (!text.starts_with('^') || !is_routine_name(text.substr(1))) return std::nullopt;
  named.routine = text.substr(1);
  return named;
}

EntryRef Machine::evaluate_entry_ref(const Expression& entry_ref) {
  // Unsupported code: this throws.
  if (entry_ref.form != Form::entry_ref) static_cast<void>(value(entry_ref));
  const Expression& label = entry_ref.operands[0];
  const Expression& routine = entry_ref.operands[2];
  EntryRef named;
  if (label.form == Form::indirect) {
    const Indirection inner{*this, Part::entry_ref, value(label.operands.front()).text()};
    named = evaluate_entry_ref(inner.part());
  } else {
    named.label = label.value.text();
  }
  if (entry_ref.operands[1].present()) named.offset = value(entry_ref.operands[1]).integer();
  if (routine.form == Form::indirect) {
    const Indirection inner{*this, Part::entry_ref,
                            "^" + std::string{value(routine.operands.front()).text()}};
    named.routine = evaluate_entry_ref(inner.part()).routine;
  } else if (routine.present()) {
    named.routine = routine.value.text();
    // A class without a package is in the package of the class that names it, or else in User.
    if (named.routine.ends_with(".cls") && std::ranges::count(named.routine, '.') == 1)
      named.routine.insert(0, package_of(frames.back().label_scope));
  }
  set_offset(entry_ref.offset);
  if (named.offset.value_or(0) < 0)
    throw StandardError{12, Errc::no_line, named.str() + ": the offset is negative"};
  return named;
}

std::optional<LineAddress> Machine::look_up(const EntryRef& entry_ref) {
  const Frame& frame = frames.back();
  const Code* code =
      entry_ref.routine.empty() ? frame.label_scope : routines.find(entry_ref.routine);
  if (code == nullptr) return std::nullopt;
  std::size_t line = 0;
  if (!entry_ref.label.empty()) {
    const bool inner = entry_ref.routine.empty() && frame.procedure != nullptr &&
                       frame.procedure->labels.contains(entry_ref.label);
    if (!inner && code->name.empty()) code = routines.find_definition(entry_ref.label);
    if (code == nullptr) return std::nullopt;
    const Labels& labels = inner ? frame.procedure->labels : code->labels;
    const auto found = labels.find(entry_ref.label);
    if (found == labels.end()) return std::nullopt;
    line = found->second + static_cast<std::size_t>(entry_ref.offset.value_or(0));
  } else {
    line =
        entry_ref.offset ? static_cast<std::size_t>(*entry_ref.offset) - 1 : first_line_of(*code);
  }
  return line < code->lines.size() ? std::optional<LineAddress>{{code, line}} : std::nullopt;
}

LineAddress Machine::address_of(const EntryRef& entry_ref) {
  const std::optional<LineAddress> address = look_up(entry_ref);
  if (!address && !entry_ref.routine.empty() && routines.find(entry_ref.routine) == nullptr) {
    throw_no_routine(entry_ref.routine);
  }
  if (!address) throw Error{Errc::no_line, excerpt(entry_ref.str()) + ": there is no such line"};
  const Line& line = address->code->lines[address->line];
  if (line.step == nowhere)
    throw Error{Errc::no_line, entry_ref.str() + " continues the line above it"};
  if (line.procedure != nullptr && !line.starts_procedure &&
      line.procedure != frames.back().procedure) {
    throw Error{Errc::no_line, entry_ref.str() + " is inside another label's braces"};
  }
  return *address;
}

// Caches the target of a constant entry reference in a routine. Routines clears these when it
// replaces a routine.
void Machine::cache_address(const Expression& entry_ref, LineAddress address) const {
  const bool fixed = entry_ref.operands[0].form != Form::indirect &&
                     !entry_ref.operands[1].present() &&
                     entry_ref.operands[2].form != Form::indirect && entry_ref.offset != nowhere;
  if (fixed && !frames.back().code->name.empty()) entry_ref.address = address;
}

Value Machine::text_of(const Expression& entry_ref) {
  const EntryRef named = evaluate_entry_ref(entry_ref);
  if (named.label.empty() && named.offset.value_or(1) == 0) {
    const Code* code =
        named.routine.empty() ? frames.back().label_scope : routines.find(named.routine);
    return code != nullptr ? code->name : "";
  }
  const bool whole = named.label.empty() && !named.offset;
  const std::optional<LineAddress> address =
      look_up(whole ? EntryRef{"", 1, named.routine} : named);
  if (!address) return {};
  // "" would mean that the line does not exist.
  if (address->code->text_of(address->line).empty()) return " ";
  // Tabs between the label and the commands become spaces.
  std::string text{address->code->text_of(address->line)};
  for (std::size_t i = text.find_first_of(" \t"); i < text.size() && is_blank(text[i]); ++i)
    text[i] = ' ';
  return text;
}

}  // namespace caret::m
