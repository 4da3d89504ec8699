// $SELECT and $CASE, and the functions and special variables that describe the process.
#include <sys/resource.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <array>

#include "base/suggest.hpp"
#include "m/functions/function.hpp"
#include "m/run/machine.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

Value select_value(Machine& machine, const Expression& call) {
  for (const Expression& choice : call.operands) {
    if (machine.value(choice.operands[0]).is_true()) return machine.value(choice.operands[1]);
  }
  machine.set_offset(call.offset);
  throw StandardError{4, Errc::illegal_value, "no condition of $SELECT is true"};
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

// VistA takes the version from after " V", and the platform from the third word on.
Value version_text(Machine& /*machine*/, const Expression& /*call*/) {
  utsname system{};
  uname(&system);
  return "CaretDB V" + std::string{version()} + " Linux " + system.machine;
}

// Returns the system and the user time, in milliseconds.
Value cpu_time(Machine& /*machine*/, const Expression& call) {
  if (!call.operands.empty())
    throw Error{Errc::unimplemented, "GetCPUTime() cannot tell about other processes"};
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto milliseconds = [](timeval time) {
    return std::to_string(time.tv_sec * 1000 + time.tv_usec / 1000);
  };
  return milliseconds(usage.ru_stime) + ',' + milliseconds(usage.ru_utime);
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
    {"TEXT T", "L", line_text},

    {"DEVICE D TRESTART TR ZA", "", [](Machine&, const Expression&) -> Value { return 0; }},
    // M-Unit misspells $PRINCIPAL, and other implementations accept that.
    {"IO I PRINCIPAL P PRINCIPLE ZIO", "", [](Machine&, const Expression&) -> Value { return 0; }},
    {"KEY K ZB", "", [](Machine& m, const Expression&) -> Value { return m.terminator; }},
    {"JOB J", "", [](Machine&, const Expression&) -> Value { return getpid(); }},
    {"NAMESPACE ZNSPACE", "",
     [](Machine& m, const Expression&) -> Value { return m.context.current_namespace(); },
     [](Assignment& set) { enter_namespace(set.machine.context, set.value.text()); }},
    {"QUIT Q", "", [](Machine& m, const Expression&) -> Value { return m.gives_value(); }},
    // Locals are limited only by memory. GT.M gives the same number for that.
    {"STORAGE S", "", [](Machine&, const Expression&) -> Value { return INT32_MAX; }},
    // The first part would be an implementor's number, such as GT.M's 47. CaretDB has none.
    {"SYSTEM SY", "", [](Machine&, const Expression&) -> Value { return "0,CaretDB"; }},
    {"TEST T", "", [](Machine& m, const Expression&) -> Value { return m.test; }},
    {"TLEVEL TL", "", [](Machine& m, const Expression&) -> Value { return m.context.tlevel(); }},
    position_variable<&Device::x>("X"),
    position_variable<&Device::y>("Y"),
    {"ZCHSET ZCH", "", [](Machine&, const Expression&) -> Value { return "UTF-8"; }},
    {"ZCMDLINE ZCM ZCMD", "", [](Machine& m, const Expression&) -> Value { return m.command_line; }},
    {"ZEOF ZEO", "", [](Machine& m, const Expression&) -> Value { return m.input_ended; }},
    {"ZNAME ZN", "",
     [](Machine& m, const Expression&) -> Value {
       const Code* code = m.frames.back().label_scope;
       return code != nullptr ? code->name : "";
     }},
    {"ZPOSITION ZPOS", "", [](Machine& m, const Expression&) -> Value { return m.place(); }},
    // M code cannot see the environment, so every variable is unset.
    {"ZTRNLNM", "Eeeeee", [](Machine& m, const Expression& call) -> Value { static_cast<void>(Arguments{m, call}); return ""; }},
    {"ZVERSION ZV ZVER", "", version_text},
    {"ZREFERENCE ZR REFERENCE R", "", last_reference, set_last_reference},
});

}  // namespace

std::span<const Function> process_functions() { return process_table; }

std::span<const Function> process_methods() {
  static constexpr auto methods =
      std::to_array<Function>({{"GETCPUTIME", "e", cpu_time}, {"REFINKIND", "e", ref_in_kind}});
  return methods;
}

}  // namespace caret::m
