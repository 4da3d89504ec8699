// The special variables of error handling and of the stack, and the members of an exception.
#include <array>
#include <caret/list.hpp>

#include "m/functions/function.hpp"
#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

// While $ECODE is not empty, $STACK() describes the stack at the time of the error.
Value stack_entry(Machine& machine, const Expression& call) {
  const Arguments args{machine, call};
  const std::map<std::size_t, StackLevel>& recorded = machine.error.stack;
  // An error from an earlier entry can be examined at the prompt, but not by the routines it calls.
  const bool use_recorded = !recorded.empty() && (!machine.error.is_stale || machine.level() == 0);
  if (args.integer(0) == -1)
    return std::max(machine.level(), use_recorded ? recorded.rbegin()->first : 0);
  const auto level = static_cast<std::size_t>(args.integer(0));
  StackLevel entry;
  if (use_recorded && recorded.contains(level)) {
    entry = recorded.at(level);
  } else if (level <= machine.level()) {
    entry = machine.stack_level(level);
  }
  if (!args.has(1)) return entry.kind;
  if (is_one_of(args.text(1), "PLACE")) return entry.location.line_name;
  if (is_one_of(args.text(1), "MCODE")) return entry.location.line;
  return is_one_of(args.text(1), "ECODE") ? entry.codes : "";
}

template <Value Machine::*variable>
constexpr Function text_variable(std::string_view name) {
  return {name, "", [](Machine& m, const Expression&) { return m.*variable; },
          [](Assignment& set) { set.machine.*variable = set.value; }};
}

constexpr auto error_table = std::to_array<Function>({
    {"STACK ST", "Ee", stack_entry},

    {"ECODE EC", "", [](Machine& m, const Expression&) -> Value { return m.error.codes; },
     [](Assignment& set) { set.machine.set_ecode(set.value.text()); }},
    {"ESTACK ES", "",
     [](Machine& m, const Expression&) -> Value {
       return m.level() - m.frames.back().estack_base;
     }},
    {"ETRAP ET", "",
     [](Machine& m, const Expression&) { return m.trap.is_ztrap() ? Value{} : m.trap.text; },
     [](Assignment& set) { set.machine.set_etrap(set.value); }},
    {"STACK ST", "", [](Machine& m, const Expression&) -> Value { return m.level(); }},
    text_variable<&Machine::zerror>("ZERROR ZE"),
    {"ZLEVEL ZL", "", [](Machine& m, const Expression&) -> Value { return m.level() + 1; }},
    text_variable<&Machine::zstatus>("ZSTATUS ZS"),
    {"ZTRAP ZT", "",
     [](Machine& m, const Expression&) { return m.trap.is_ztrap() ? m.trap.text : Value{}; },
     [](Assignment& set) { set.machine.set_ztrap(set.value); }},
});

// Adapts a member of an exception to Function::evaluate.
template <Value (*get)(const Exception& exception, std::string_view text)>
Value member(Machine& machine, const Expression& access) {
  const Value text = machine.value(access.operands.front());
  if (const auto exception = Exception::parse(text.text())) return get(*exception, text.text());
  throw Error{Errc::unimplemented, access.value.text()};
}

template <std::string_view Exception::*part>
Value part_of(const Exception& exception, std::string_view /*text*/) {
  return exception.*part;
}

Value code_of(const Exception& exception, std::string_view /*text*/) {
  return static_cast<int>(exception.code());
}

Value whole_text(const Exception& /*exception*/, std::string_view text) { return text; }

Value as_status(const Exception& /*exception*/, std::string_view text) {
  constexpr int objectscript_error = 5002;
  return "0 " + make_list({make_list({Number{objectscript_error}, std::string{text}})});
}

// A method has a signature here, though it takes no arguments.
constexpr auto member_table = std::to_array<Function>({
    {"AsStatus", "e", member<as_status>},
    {"AsSystemError", "e", member<whole_text>},
    {"Code", "", member<code_of>},
    {"Data", "", member<part_of<&Exception::data>>},
    {"DisplayString", "e", member<whole_text>},
    {"Location", "", member<part_of<&Exception::location>>},
    {"Name", "", member<part_of<&Exception::name>>},
});

}  // namespace

std::span<const Function> error_functions() { return error_table; }
std::span<const Function> exception_members() { return member_table; }

}  // namespace caret::m
