// The flow of control within a frame.
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

const Interrupt never_interrupted;

}  // namespace

Machine::Machine(Context& m, Device& io, Library library, const Interrupt* interrupt)
    : context{m},
      device{io},
      routines{std::move(library), symbols},
      given_interrupt_{interrupt},
      interrupt_{interrupt != nullptr ? *interrupt : never_interrupted} {}

void Machine::run(const Code& entry) {
  frames.front() = Frame{&entry};
  run_frame(0);
}

// Runs from the step `next` while it stays between `begin` and `end`.
Machine::Flow Machine::run(const Steps& steps, std::size_t next, std::size_t begin,
                           std::size_t end) {
  while (next < end) {
    const Step& step = steps[next++];
    at(step.offset);
    switch (step.op) {
      case Op::line:
        if (step.number < frames.back().level) return Flow::quit;
        if (step.number > frames.back().level) next = step.target;
        continue;
      case Op::jump:
        next = step.target;
        continue;
      case Op::unless:
      case Op::branch:
      case Op::test: {
        const bool truth = holds(step.operands.front());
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
    const Flow flow = transfer(steps, next - 1);
    if (flow == Flow::skip && step.op != Op::skip) {
      next = step.target;
    } else if (flow == Flow::go && &destination_.code->steps == &steps) {
      next = destination_.code->lines[destination_.line].step;
      if (next < begin || next >= end) return flow;
    } else if (flow != Flow::next) {
      return flow;
    }
  }
  return Flow::next;
}

// Runs any other step. Flow::skip has the caller go to its target.
Machine::Flow Machine::transfer(const Steps& steps, std::size_t index) {
  const Step& step = steps[index];
  switch (step.op) {
    case Op::skip:
      return Flow::skip;
    case Op::loop:
    case Op::while_loop: {
      const Flow flow = step.op == Op::loop ? loop(steps, index) : repeat(steps, index);
      return flow == Flow::next || flow == Flow::leave ? Flow::skip : flow;
    }
    case Op::again:
      return Flow::again;
    case Op::leave:
    case Op::quit:
    case Op::finish:
      return quit(step);
    case Op::halt:
      throw Halted{};
    case Op::block:
      return run_block(steps, index);
    case Op::call: {
      const Expression& callee = step.operands.front();
      static_cast<void>(callee.form == Form::call ? call(callee, Frame::Kind::call)
                                                  : value(callee));
      return Flow::next;
    }
    case Op::go:
      return go(step.operands.front());
    case Op::xecute:
      xecute(step.operands.front());
      return Flow::next;
    case Op::indirect:
      return run_indirect(step);
    default:
      perform(step);
      return Flow::next;
  }
}

Machine::Flow Machine::loop(const Steps& steps, std::size_t index) {
  const Step& step = steps[index];
  if (step.operands.empty()) return repeat(steps, index);
  const Place variable = place(step.operands.front());
  if (!variable.is_local()) throw Error{Errc::syntax, "FOR needs a local variable"};
  for (const Expression& range : std::span{step.operands}.subspan(1)) {
    if (const Flow flow = count(steps, index, variable, range); flow != Flow::next) return flow;
  }
  return Flow::next;
}

Machine::Flow Machine::count(const Steps& steps, std::size_t index, const Place& variable,
                             const Expression& range) {
  const Step& step = steps[index];
  const auto run_with = [&](Value current) {
    interrupt_.check();
    set(variable, std::move(current));
    const Flow flow = run(steps, index + 1, index + 1, step.target);
    at(step.offset);
    return flow == Flow::again ? Flow::next : flow;
  };
  const std::vector<Expression>& parts = range.operands;
  if (parts.size() == 1) return run_with(value(parts[0]));
  Number next = value(parts[0]).number();
  const Number by = value(parts[1]).number();
  const Number end = parts.size() > 2 ? value(parts[2]).number() : 0;
  const bool falls = by < 0;
  const auto in_range = [&] { return parts.size() == 2 || (falls ? next >= end : next <= end); };
  if (!in_range()) set(variable, next);
  // The body may change the variable, and the loop goes on from there.
  for (; in_range(); next = value(variable).number() + by) {
    if (const Flow flow = run_with(next); flow != Flow::next) return flow;
  }
  return Flow::next;
}

// WHILE, DO ... WHILE, and FOR without an argument.
Machine::Flow Machine::repeat(const Steps& steps, std::size_t index) {
  const Step& step = steps[index];
  for (bool anyway = step.number == 1;
       anyway || step.operands.empty() || holds(step.operands.front()); anyway = false) {
    at(step.offset);
    interrupt_.check();
    const Flow flow = run(steps, index + 1, index + 1, step.target);
    if (flow != Flow::next && flow != Flow::again) return flow;
  }
  return Flow::next;
}

Machine::Flow Machine::quit(const Step& step) {
  const bool has_value = !step.operands.empty();
  if (has_value && step.op != Op::finish &&
      (step.op == Op::leave || frames.back().kind == Frame::Kind::block)) {
    throw Error{Errc::command,
                "QUIT cannot give a value from inside a loop or a dot block; RETURN can"};
  }
  if (has_value) result_ = value(step.operands.front());
  if (step.op == Op::leave) return Flow::leave;
  return step.op == Op::quit ? Flow::quit : Flow::finish;
}

Machine::Flow Machine::run_indirect(const Step& step) {
  const auto verb = static_cast<Verb>(step.number);
  const Value text = value(step.operands.front());
  at(step.offset);
  // A loop over $QUERY gives these a new name each time, which is not worth keeping parsed.
  if (Place named;
      (verb == Verb::write || verb == Verb::kill) && resolve_plain(text.text(), named)) {
    verb == Verb::write ? device.write(value(named).text()) : kill(named, true);
    return Flow::next;
  }
  const Indirection indirection{*this, verb, text.text()};
  return run(indirection.steps(), 0, 0, indirection.steps().size());
}

}  // namespace caret::m
