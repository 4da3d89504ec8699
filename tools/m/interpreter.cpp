// The flow of control.
#include "m/interpreter.hpp"

#include <caret/text.hpp>
#include <new>

#include "hints/namespaces.hpp"
#include "m/operators.hpp"
#include "m/parser.hpp"
#include "m/waiting.hpp"

namespace caret::m {

std::optional<Failure> Interpreter::run(std::string_view line) {
  evaluator_.begin_line();
  std::optional<Line> parsed;
  try {
    parsed = parse_line(line);
    halted_ = run(*parsed) == Flow::halt;
    return std::nullopt;
  } catch (const Error& error) {
    return Failure{error.what(), parsed ? evaluator_.fault() : error.offset().value_or(0)};
  } catch (const Interrupted&) {
    return Failure{"<INTERRUPT>", evaluator_.fault()};
  } catch (const std::bad_alloc&) {
    return Failure{Error{Errc::store, "out of memory"}.what(), evaluator_.fault()};
  }
}

Interpreter::Flow Interpreter::run(const Line& line) {
  check_interrupt();
  for (const Command& command : line) {
    if (!holds(command.condition)) continue;
    if (const Flow flow = run(command.actions); flow != Flow::next) return flow;
  }
  return Flow::next;
}

Interpreter::Flow Interpreter::run(const std::vector<Action>& actions) {
  for (const Action& action : actions) {
    const Flow flow = evaluator_.at(action.offset, [&] {
      return std::visit([this](const auto& what) { return perform(what); }, action.what);
    });
    if (flow != Flow::next) return flow;
  }
  return Flow::next;
}

bool Interpreter::holds(const std::optional<Expression>& condition) {
  return !condition || is_true(evaluator_.value(*condition));
}

Interpreter::Flow Interpreter::perform(const Bare& bare) {
  switch (bare.verb) {
    case Verb::if_branch:
      return evaluator_.test ? Flow::next : Flow::end_line;
    case Verb::else_branch:
      return evaluator_.test ? Flow::end_line : Flow::next;
    case Verb::quit:
      return Flow::quit;
    case Verb::halt:
      return Flow::halt;
    case Verb::kill:
      return perform(KillExcept{});
    case Verb::lock:
      m_.unlock_all();
      break;
    case Verb::tstart:
      m_.tstart();
      break;
    case Verb::tcommit:
      m_.tcommit();
      break;
    case Verb::trollback:
      m_.trollback();
      break;
    default:
      zwrite_locals();
  }
  return Flow::next;
}

Interpreter::Flow Interpreter::perform(const OnValue& action) {
  const std::string value = evaluator_.value(action.value);
  switch (action.verb) {
    case Verb::if_branch:
      evaluator_.test = is_true(value);
      return evaluator_.test ? Flow::next : Flow::end_line;
    case Verb::hang:
      device_.flush();
      hang(to_duration(value), interrupt_);
      break;
    case Verb::trollback:
      if (value != "1") throw Error{Errc::command, "the only argument of TROLLBACK is 1"};
      m_.trollback_one();
      break;
    case Verb::znspace:
      cli::enter_namespace(m_, value);
      break;
    case Verb::zwrite:
      device_.write(literal(value));
      device_.new_line();
      break;
    default:
      device_.write(value);
  }
  return Flow::next;
}

Interpreter::Flow Interpreter::perform(const Indirect& action) {
  return evaluator_.indirectly(
      evaluator_.value(action.text),
      [&](std::string_view text) { return parse_arguments(action.verb, text); },
      [this](const std::vector<Action>& actions) { return run(actions); });
}

Interpreter::Flow Interpreter::perform(const Loop& loop) {
  Flow flow = Flow::next;
  const auto goes_on = [&] { return flow == Flow::next || flow == Flow::end_line; };
  if (loop.variable) {
    const Ref variable = evaluator_.resolve(*loop.variable);
    if (variable.kind() != Kind::local) throw Error{Errc::syntax, "FOR needs a local variable"};
    for (auto range = loop.ranges.begin(); range != loop.ranges.end() && goes_on(); ++range) {
      flow = iterate(variable, *range, loop.body);
    }
  } else {
    while (goes_on()) flow = run(loop.body);
  }
  return flow == Flow::halt ? Flow::halt : Flow::next;
}

Interpreter::Flow Interpreter::iterate(const Ref& variable, const Loop::Range& range,
                                       const Line& body) {
  const std::vector<std::string> parts = evaluator_.values(range);
  if (parts.size() == 1) {
    m_.set(variable, parts[0]);
    return run(body);
  }
  const Number step = Number::parse(parts[1]);
  const auto end = parts.size() > 2 ? std::optional{Number::parse(parts[2])} : std::nullopt;
  const auto in_range = [&](const Number& n) { return !end || (step < 0 ? n >= *end : n <= *end); };

  Number next = Number::parse(parts[0]);
  if (!in_range(next)) m_.set(variable, next);
  // The body may change the variable, and the loop goes on from there.
  for (; in_range(next); next = Number::parse(m_.value(variable)) + step) {
    m_.set(variable, next);
    if (const Flow flow = run(body); flow == Flow::quit || flow == Flow::halt) return flow;
  }
  return Flow::next;
}

Interpreter::Flow Interpreter::perform(const Do& call) {
  if (holds(call.condition)) {
    const std::string value = evaluator_.value(call.value);
    if (call.descend) descend(evaluator_.resolve(value));
  }
  return Flow::next;
}

}  // namespace caret::m
