// Starts and ends a run of M code: an entry, or a call from outside M.
#include "base/ascii.hpp"
#include "globals/interpreter_access.hpp"
#include "m/run/machine.hpp"

namespace caret::m {

Machine::Machine(Context& m, Device& io, const RoutinePaths& paths, Symbols& variables)
    : context{m},
      device{io},
      symbols{variables},
      routines{paths, variables},
      interrupt_{detail::InterpreterAccess::cancel_check(m)} {}

void Machine::require_idle() const {
  if (is_running_)
    throw Error{Errc::command, "a callback cannot use the interpreter that called it"};
}

void Machine::begin_run() {
  require_idle();
  constexpr std::size_t emergency_bytes = std::size_t{64} << 10U;
  emergency_memory_.reserve(emergency_bytes);
  is_running_ = true;
  exit_status.reset();
  error.is_stale = !error.codes.empty();
  interrupt_.start();
  routines.start_run();
}

void Machine::end_run() noexcept {
  while (level() > 0) {
    try {
      pop();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): only $NAMESPACE is affected.
    }
  }
  is_running_ = false;
  frames.front().code = frames.front().label_scope = nullptr;
  result_.reset();
  zgoto_.reset();
  error.etrap_level = nowhere;
  if (trap.kind == Trap::Kind::try_block) trap = {};
  trap.rearm(trap.handler_level);
}

void Machine::record_out_of_memory() {
  std::vector<char>{}.swap(emergency_memory_);
  record_error(Error{Errc::store, "out of memory"});
  unwind_to(0);
}

void Machine::halt(int status) {
  exit_status = status;
  throw Halted{};
}

void Machine::run(const Code& entry) {
  Frame& frame = frames.front();
  frame.kind = Frame::Kind::base;
  frame.code = frame.label_scope = &entry;
  frame.procedure = nullptr;
  frame.level = 0;
  run_frame(0);
}

std::optional<Value> Machine::run(const EntryRef& entry_ref, Actuals actuals, Frame::Kind kind) {
  static const Code no_routine;  // A label without a routine is one that an entry has defined.
  Frame& frame = frames.front();
  frame.kind = kind;
  frame.label_scope = &no_routine;
  frame.procedure = nullptr;
  frame.level = 0;
  if (entry_ref.is_descend() && routines.find(entry_ref.routine) == nullptr) {
    descend(actuals);
    return std::nullopt;
  }
  const LineAddress address = address_of(entry_ref);
  // A routine for GT.M reads the arguments of a process from $ZCMDLINE.
  if (kind == Frame::Kind::base && !address.code->lines[address.line].formals &&
      contains(to_upper(address.code->source), "$ZCM")) {
    actuals.clear();
  }
  check_call(address, actuals.size());
  enter(address, &actuals);
  run_frame(address.code->lines[address.line].step);
  return std::move(result_);
}

void Machine::leave_outermost() { restore(frames.front()); }

void Machine::roll_back() {
  while (context.tlevel() > outer_transactions) context.trollback_one();
}

}  // namespace caret::m
