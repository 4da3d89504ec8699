// $SELECT and $CASE, and the functions and special variables that describe the process.
#include <unistd.h>

#include <array>

#include "base/suggest.hpp"
#include "m/functions/function.hpp"
#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

Value select_value(Machine& machine, const Expression& call) {
  for (const Expression& choice : call.operands) {
    if (machine.value(choice.operands[0]).is_true()) return machine.value(choice.operands[1]);
  }
  machine.set_offset(call.offset);
  throw Error{Errc::illegal_value, "no condition of $SELECT is true"};
}

Value case_of(Machine& machine, const Expression& call) {
  const Value subject = machine.value(call.operands.front());
  for (const Expression& choice : std::span{call.operands}.subspan(1)) {
    const Expression& label = choice.operands[0];
    if (!label.present() || machine.value(label) == subject)
      return machine.value(choice.operands[1]);
  }
  machine.set_offset(call.offset);
  throw Error{Errc::illegal_value, "$CASE has no case for `" + excerpt(subject.text()) + "`"};
}

Value line_text(Machine& machine, const Expression& call) {
  return machine.text_of(call.operands.front());
}

Value stack_level(Machine& machine, const Expression& /*call*/) {
  return machine.frames.size() - 1;
}

Value stack_entry(Machine& machine, const Expression& call) {
  const Arguments args{machine, call};
  if (args.integer(0) == -1) return stack_level(machine, call);
  const auto level = static_cast<std::size_t>(args.integer(0));
  if (level >= machine.frames.size()) return {};
  if (is_one_of(args.text(1), "PLACE")) return machine.location(level).line_name;
  if (is_one_of(args.text(1), "MCODE")) return machine.location(level).line;
  const Frame::Kind kind = machine.frames[level].kind;
  if (args.has(1) || kind == Frame::Kind::base) return {};
  if (kind == Frame::Kind::extrinsic) return "$$";
  return kind == Frame::Kind::xecute ? "XECUTE" : "DO";
}

Value last_reference(Machine& machine, const Expression& /*call*/) {
  const std::optional<Ref> last = machine.context.last_reference();
  return last ? last->str() : "";
}

void set_last_reference(Assignment& set) {
  std::optional<Ref> last;
  try {
    if (!set.value.empty()) last = Ref::parse(set.value.text());
  } catch (const Error& error) {
    throw Error{Errc::syntax,
                "$ZREFERENCE takes a global reference: " + std::string{error.detail()}};
  }
  set.machine.context.set_last_reference(last);
}

template <std::size_t Device::*position>
constexpr Function position_variable(std::string_view name) {
  return {name, "", [](Machine& m, const Expression&) -> Value { return m.device.*position; },
          [](Assignment& set) {
            set.machine.device.*position =
                static_cast<std::size_t>(std::max(set.value.integer(), 0));
          }};
}

Value ref_in_kind(Machine& machine, const Expression& call) {
  const Arguments args{machine, call};
  const RefInKind before = machine.context.ref_in_kind();
  if (args.has(0)) {
    if (args[0] != 0 && args[0] != 1) {
      throw Error{Errc::illegal_value, "RefInKind is 0 or 1, not `" + excerpt(args.text(0)) + "`"};
    }
    machine.context.set_ref_in_kind(args[0] == 1 ? RefInKind::strip : RefInKind::keep);
  }
  return before == RefInKind::strip;
}

constexpr auto process_table = std::to_array<Function>({
    {"CASE", "EC*", case_of},
    {"SELECT S", "S*", select_value},
    {"STACK ST", "Ee", stack_entry},
    {"TEXT T", "L", line_text},

    {"ESTACK ES", "",
     [](Machine& m, const Expression&) -> Value {
       return m.frames.size() - 1 - m.frames.back().estack_base;
     }},
    {"IO I PRINCIPAL P", "", [](Machine&, const Expression&) -> Value { return 0; }},
    {"JOB J", "", [](Machine&, const Expression&) -> Value { return getpid(); }},
    {"NAMESPACE ZNSPACE", "",
     [](Machine& m, const Expression&) -> Value { return m.context.current_namespace(); },
     [](Assignment& set) { enter_namespace(set.machine.context, set.value.text()); }},
    {"QUIT Q", "",
     [](Machine& m, const Expression&) -> Value {
       return m.frames.back().kind == Frame::Kind::extrinsic;
     }},
    {"STACK ST", "", stack_level},
    {"TEST T", "", [](Machine& m, const Expression&) -> Value { return m.test; }},
    {"TLEVEL TL", "", [](Machine& m, const Expression&) -> Value { return m.context.tlevel(); }},
    position_variable<&Device::x>("X"),
    position_variable<&Device::y>("Y"),
    {"ZEOF", "", [](Machine& m, const Expression&) -> Value { return m.input_ended; }},
    {"ZREFERENCE ZR REFERENCE R", "", last_reference, set_last_reference},
});

}  // namespace

std::span<const Function> process_functions() { return process_table; }

const Function& ref_in_kind_method() {
  static constexpr Function method{"REFINKIND", "e", ref_in_kind};
  return method;
}

}  // namespace caret::m
