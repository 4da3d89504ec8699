// Control flow within a frame.
#include "m/run/machine.hpp"
#include "m/standard_error.hpp"

namespace caret::m {

// Runs steps from `next` for as long as control stays in [begin, end).
Machine::Flow Machine::run(const Steps& steps, std::size_t next, std::size_t begin,
                           std::size_t end) {
  while (next < end) {
    const Step& step = steps[next++];
    set_offset(step.offset);
    switch (step.op) {
      case Op::line:
        if (step.number < frames.back().level) return Flow::quit;
        if (step.number > frames.back().level) next = step.target;
        continue;
      case Op::jump:
        next = step.target;
        continue;
      case Op::jump_unless:
      case Op::branch:
      case Op::test: {
        const bool truth = is_true(step.operands.front());
        if (step.op == Op::test) test = truth;
        if (step.op == Op::branch && frames.size() == 1) branch_taken = truth;
        if (!truth) next = step.target;
        continue;
      }
      case Op::set:
        assign(step);
        continue;
      default:
        break;
    }
    const Flow flow = run_control_step(steps, next - 1);
    if (flow == Flow::skip && step.op != Op::skip) {
      next = step.target;
    } else if (flow == Flow::go_to && &destination_.code->steps == &steps) {
      next = destination_.code->lines[destination_.line].step;
      if (next < begin || next >= end) return flow;
    } else if (flow != Flow::next) {
      return flow;
    }
  }
  return Flow::next;
}

// Runs any step that run() does not handle inline. Flow::skip tells run() to jump to the step's
// target.
Machine::Flow Machine::run_control_step(const Steps& steps, std::size_t index) {
  const Step& step = steps[index];
  switch (step.op) {
    case Op::skip:
      return Flow::skip;
    case Op::loop:
    case Op::while_loop: {
      const Flow flow = step.op == Op::loop ? run_for(steps, index) : run_while(steps, index);
      return flow == Flow::next || flow == Flow::break_loop ? Flow::skip : flow;
    }
    case Op::continue_loop:
      return Flow::continue_loop;
    case Op::break_loop:
    case Op::quit:
    case Op::return_call:
      return quit(step);
    case Op::try_block:
      return run_try(steps, index);
    case Op::block:
      return run_block(steps, index);
    case Op::call: {
      const Expression& callee = step.operands.front();
      static_cast<void>(callee.form == Form::call ? call(callee, Frame::Kind::call)
                                                  : value(callee));
      return Flow::next;
    }
    case Op::go_to:
      return go_to(step.operands.front());
    case Op::xecute:
      xecute(step.operands.front());
      return Flow::next;
    case Op::indirect:
      return run_indirect(step);
    default:
      run_command(step);
      return Flow::next;
  }
}

Machine::Flow Machine::run_for(const Steps& steps, std::size_t index) {
  const Step& step = steps[index];
  if (step.operands.empty()) return run_while(steps, index);
  const Lvalue variable = resolve(step.operands.front());
  if (!variable.is_local()) throw Error{Errc::syntax, "FOR needs a local variable"};
  for (const Expression& range : std::span{step.operands}.subspan(1)) {
    if (const Flow flow = run_for_range(steps, index, variable, range); flow != Flow::next)
      return flow;
  }
  return Flow::next;
}

Machine::Flow Machine::run_for_range(const Steps& steps, std::size_t index, const Lvalue& variable,
                                     const Expression& range) {
  const Step& step = steps[index];
  const auto run_with = [&](Value current) {
    interrupt_.check();
    set(variable, std::move(current));
    const Flow flow = run(steps, index + 1, index + 1, step.target);
    set_offset(step.offset);
    return flow == Flow::continue_loop ? Flow::next : flow;
  };
  const std::vector<Expression>& parts = range.operands;
  if (parts.size() == 1) return run_with(value(parts[0]));
  Number next = value(parts[0]).number();
  const Number by = value(parts[1]).number();
  const Number end = parts.size() > 2 ? value(parts[2]).number() : 0;
  const bool descending = by < 0;
  const auto in_range = [&] {
    return parts.size() == 2 || (descending ? next >= end : next <= end);
  };
  if (!in_range()) set(variable, next);
  // The body may change the variable, so each iteration continues from its current value.
  for (; in_range(); next = value(variable).number() + by) {
    if (const Flow flow = run_with(next); flow != Flow::next) return flow;
  }
  return Flow::next;
}

// Runs WHILE, DO ... WHILE, or a FOR without an argument.
Machine::Flow Machine::run_while(const Steps& steps, std::size_t index) {
  const Step& step = steps[index];
  for (bool skip_test = step.number == body_runs_first;
       skip_test || step.operands.empty() || is_true(step.operands.front()); skip_test = false) {
    set_offset(step.offset);
    interrupt_.check();
    const Flow flow = run(steps, index + 1, index + 1, step.target);
    if (flow != Flow::next && flow != Flow::continue_loop) return flow;
  }
  return Flow::next;
}

Machine::Flow Machine::quit(const Step& step) {
  const bool has_value = !step.operands.empty();
  if (has_value && step.op != Op::return_call &&
      (step.op == Op::break_loop || frames.back().kind == Frame::Kind::block)) {
    throw StandardError{16, Errc::command,
                        "QUIT cannot give a value from inside a loop or a dot block; RETURN can"};
  }
  if (has_value) result_ = value(step.operands.front());
  if (step.op == Op::break_loop) return Flow::break_loop;
  return step.op == Op::quit ? Flow::quit : Flow::return_call;
}

Machine::Flow Machine::run_indirect(const Step& step) {
  const auto verb = static_cast<Verb>(step.number);
  const Value text = value(step.operands.front());
  set_offset(step.offset);
  // A fast path for loops over $QUERY. They use a new name on each iteration, which is not worth
  // parsing and caching.
  if (Lvalue named;
      (verb == Verb::write || verb == Verb::kill) && resolve_plain(text.text(), named)) {
    if (verb == Verb::write) {
      device.write(value(named).text());
    } else {
      kill(named, /*descendants=*/true);
    }
    return Flow::next;
  }
  const Indirection indirection{*this, verb, text.text()};
  return run(indirection.steps(), 0, 0, indirection.steps().size());
}

}  // namespace caret::m
