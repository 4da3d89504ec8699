// Runs error handlers: $ETRAP, $ZTRAP and CATCH.
//
// An error is first thrown as a caret::Error. The innermost attempt() records it, and from then on
// it is an Unwinding, which each stack level catches in turn and may handle.
#include <utility>

#include "m/read/lexical.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

// A * before Caché's $ZTRAP means that the handler runs at the level of the error.
std::optional<EntryRef> handler_named_by(std::string_view ztrap) {
  return EntryRef::parse(ztrap.substr(ztrap.starts_with('*') ? 1 : 0));
}

}  // namespace

void Machine::save_trap() {
  if (!frames.back().saved_trap) frames.back().saved_trap = std::make_unique<Trap>(trap);
}

// As in GT.M, NEW keeps the value of $ETRAP but not that of $ZTRAP.
void Machine::new_trap(bool is_ztrap) {
  save_trap();
  if (trap.kind == Trap::Kind::ztrap_code || (is_ztrap && trap.kind == Trap::Kind::etrap))
    trap = {};
}

void Machine::set_etrap(const Value& code) {
  // A TRY block or a Caché $ZTRAP belongs to a caller, which gets it back.
  if (trap.kind == Trap::Kind::try_block || trap.kind == Trap::Kind::ztrap_label) save_trap();
  trap = {Trap::Kind::etrap, code, level()};
}

void Machine::set_ztrap(const Value& text) {
  if (text.empty()) {
    const Trap* outer = frames.back().saved_trap.get();
    if (trap.kind == Trap::Kind::ztrap_code) trap = {};
    if (trap.kind == Trap::Kind::ztrap_label && trap.level == level())
      trap = outer != nullptr ? *outer : Trap{};
    return;
  }
  // A word such as QUIT could be a label or code.
  const std::optional<EntryRef> named = handler_named_by(text.text());
  const bool is_label = named && (!is_command(text.text()) || look_up(*named));
  const bool replaces_other_kind =
      trap.kind != Trap::Kind::ztrap_code && (trap.kind != Trap::Kind::etrap || !trap.text.empty());
  if (is_label || replaces_other_kind) save_trap();
  trap = {is_label ? Trap::Kind::ztrap_label : Trap::Kind::ztrap_code, text, level()};
}

void Machine::unwind_to(std::size_t target) {
  while (level() > target) {
    // A backtrace omits the DO that started a dot block: it is just above the block in the source.
    const bool was_block = frames.back().kind == Frame::Kind::block;
    pop();
    if (!zgoto_) record_level(!was_block);
  }
}

// Handles the error or the ZGOTO that has reached the top frame, and runs that frame to its end.
// Throws Unwinding to pass it on to the caller.
Machine::Flow Machine::recover() {
  Value running;  // The trap whose code is being run.
  std::optional<Flow> flow;
  while (!flow) {
    if (zgoto_ ? zgoto_->level != level() : !can_handle(running)) throw Unwinding{};
    flow = attempt([&] {
      const Flow handled = zgoto_ ? finish_zgoto() : run_trap(running);
      running = {};
      return handled == Flow::go_to ? run_from(follow_goto()) : handled;
    });
  }
  trap.rearm(level());
  if (error.etrap_level != level()) {
    require_result();
    return *flow;
  }
  // The handler has not cleared $ECODE.
  error.etrap_level = nowhere;
  result_.reset();
  throw Unwinding{};
}

bool Machine::can_handle(const Value& running) {
  if (!error.trappable) return false;
  // After an error in an $ETRAP's handler, the standard rolls back and leaves the handler's level.
  if (error.etrap_level == level()) {
    error.etrap_level = nowhere;
    roll_back();
    return false;
  }
  if (trap.text.empty() || trap.text == running) return false;
  if (trap.kind == Trap::Kind::etrap) return error.etrap_level == nowhere;
  if (trap.is_handling || trap.retries == Trap::max_retries) return false;
  return trap.kind == Trap::Kind::ztrap_code || trap.text.text().starts_with('*') ||
         trap.level == level();
}

Machine::Flow Machine::run_trap(Value& running) {
  const Code& failed_code = *frames.back().code;
  const LineAddress failed{&failed_code, failed_code.line_at(offset_)};
  running = trap.text;
  if (trap.kind == Trap::Kind::etrap) {
    error.etrap_level = level();
    const Flow flow = run_trap_code(running);
    if (flow == Flow::next && gives_value()) result_.emplace();
    return flow;
  }
  trap.is_handling = true;
  trap.handler_level = nowhere;
  trap.failed = failed;
  ++trap.retries;
  Flow flow = Flow::go_to;
  if (trap.kind == Trap::Kind::ztrap_label) {
    EntryRef named = handler_named_by(running.text()).value_or(EntryRef{});
    if (trap.level != level() && named.routine.empty())
      named.routine = frames[trap.level].label_scope->name;
    jump_to(address_of(named));
  } else {
    const std::shared_ptr<const Code> xecuted = frames.back().owned;
    flow = run_trap_code(running);
    // As in GT.M, code that neither quits nor jumps makes the line run again.
    if (flow == Flow::next && failed_code.lines[failed.line].step != nowhere) {
      frames.back().owned = xecuted;
      destination_ = failed;
      flow = Flow::go_to;
    }
  }
  if (trap.is_handling && trap.handler_level == nowhere)
    trap.start_handler(flow == Flow::go_to ? destination_ : LineAddress{}, level());
  return flow;
}

// Runs the code in the top frame, as if it replaced the rest of that frame's code.
Machine::Flow Machine::run_trap_code(const Value& text) {
  std::shared_ptr<const Code> code = parse_trap_cached(text.text());
  frames.back().code = code.get();
  frames.back().owned = code;
  offset_ = 0;
  // Step 0 would test the line's dots.
  return run(code->steps, 1, 0, code->steps.size());
}

Machine::Flow Machine::run_try(const Steps& steps, std::size_t index) {
  const std::size_t catch_index = steps[index].target;
  const Step& catch_step = steps[catch_index];
  const auto run_block = [&](std::size_t begin, std::size_t end) {
    const Flow flow = run(steps, begin, begin, end);
    return flow == Flow::next || flow == Flow::break_loop ? Flow::skip : flow;
  };
  // An $ETRAP's handler may use TRY, and must then still see the error that it is handling.
  ErrorState outer_error = error;
  Trap outer_trap = std::exchange(trap, {Trap::Kind::try_block, {}, level()});
  const std::optional<Flow> flow = attempt([&] { return run_block(index + 1, catch_index); });
  // The block may have saved its own trap with NEW, and that must not outlast the block.
  Trap* saved = frames.back().saved_trap.get();
  if (saved != nullptr && saved->kind == Trap::Kind::try_block && saved->level == level())
    *saved = outer_trap;
  trap = std::move(outer_trap);
  if (flow) return *flow;
  if (zgoto_ || !error.trappable) throw Unwinding{};

  if (!catch_step.operands.empty()) set(resolve(catch_step.operands.front()), zerror);
  const Flow after_catch = run_block(catch_index + 1, catch_step.target);
  error = std::move(outer_error);
  return after_catch;
}

// ZGOTO counts levels as $ZLEVEL does, which is $STACK + 1.
void Machine::zgoto(const Step& step) {
  const int target = value(step.operands[0]).integer();
  set_offset(step.offset);
  if (target < 0 || static_cast<std::size_t>(target) > frames.size())
    throw Error{Errc::command, "the level of ZGOTO must be from 0 to $ZLEVEL"};
  if (target == 0) halt(0);
  const auto zlevel = static_cast<std::size_t>(target);
  if (!step.operands[1].present()) {
    if (zlevel == frames.size()) return;
    zgoto_ = {zlevel, {}};
  } else if (frames[zlevel - 1].code != nullptr) {
    zgoto_ = {zlevel - 1, address_of(evaluate_entry_ref(step.operands[1]))};
  } else {
    throw Error{Errc::command, "ZGOTO cannot go to a level that is not running M code"};
  }
  throw Unwinding{};
}

Machine::Flow Machine::finish_zgoto() {
  const LineAddress address = std::exchange(zgoto_, std::nullopt).value_or(Zgoto{}).address;
  if (error.etrap_level >= level()) error.etrap_level = nowhere;
  if (trap.is_handling) {
    const Code& code = *frames.back().code;
    if (!code.name.empty()) trap.failed = {&code, code.line_at(offset_)};
    trap.start_handler(address, level());
  }
  if (address.code != nullptr) return jump_to(address);
  if (gives_value()) result_.emplace();
  return Flow::quit;
}

}  // namespace caret::m
