// The call stack, and the commands that use it: DO, $$, GOTO and XECUTE.
#include <utility>

#include "m/read/location.hpp"
#include "m/run/machine.hpp"
#include "m/stack.hpp"
#include "m/standard_error.hpp"

namespace caret::m {

namespace {

std::shared_ptr<Tree> tree_of(Value value) {
  return std::make_shared<Tree>(Tree{std::move(value), nullptr});
}

}  // namespace

SourceLocation Machine::location(std::size_t frame) const {
  return location_in(*frames[frame].code,
                     frame + 1 < frames.size() ? frames[frame + 1].caller_offset : offset_);
}

Machine::Actuals Machine::actuals_of(const Expression& group) {
  Actuals actuals;
  for (const Expression& actual : group.operands) {
    if (actual.form != Form::reference) {
      actuals.push_back(actual.present() ? tree_of(value(actual)) : nullptr);
      continue;
    }
    const Lvalue variable = resolve(actual.operands.front());
    if (!variable.is_local() || variable.depth() > 0) {
      throw Error{Errc::syntax, "only an unsubscripted local can be passed by reference"};
    }
    variable.symbol->root();  // Creates the tree, so that caller and callee share it.
    actuals.push_back(variable.symbol->tree);
  }
  return actuals;
}

Value Machine::call(const Expression& call, Frame::Kind kind) {
  const Expression& entry_ref = call.operands.front();
  LineAddress address = entry_ref.address;
  if (address.code == nullptr) {
    const EntryRef named = evaluate_entry_ref(entry_ref);
    if (named.is_descend() && routines.find(named.routine) == nullptr &&
        kind == Frame::Kind::call) {
      descend(call.operands.size() > 1 ? actuals_of(call.operands[1]) : Actuals{});
      return {};
    }
    address = address_of(named);
    cache_address(entry_ref, address);
  }
  const bool has_arguments = call.operands.size() > 1;
  Actuals actuals = has_arguments ? actuals_of(call.operands[1]) : Actuals{};
  set_offset(call.offset);
  check_call(address, actuals.size());
  push(kind);
  enter(address, has_arguments || kind == Frame::Kind::extrinsic ? &actuals : nullptr);
  run_frame(address.code->lines[address.line].step);
  pop();
  return std::exchange(result_, std::nullopt).value_or(Value{});
}

void Machine::check_call(LineAddress address, std::size_t arguments) {
  const Line& line = address.code->lines[address.line];
  const std::size_t formals = line.formals ? line.formals->size() : 0;
  if (line.level > 0)
    throw StandardError{14, Errc::no_line,
                        name_of_line(*address.code, address.line) + " is inside a dot block"};
  if (arguments <= formals || (formals > 0 && line.formals->back().variadic)) return;
  // If the label's line did not parse, let the call proceed so that it reports the parse error.
  if (address.code->steps.size() > line.step + 1 &&
      address.code->steps[line.step + 1].op == Op::fail)
    return;
  throw StandardError{line.formals ? 58 : 20, Errc::parameter,
                      name_of_line(*address.code, address.line) + " takes " +
                          std::to_string(formals) + (formals == 1 ? " argument" : " arguments") +
                          ", not " + std::to_string(arguments)};
}

// Initializes the top frame and binds the formals. If `actuals` is null, which differs from an
// empty list, the formals of a label without braces keep their current values.
void Machine::enter(LineAddress address, Actuals* actuals) {
  const Line& line = address.code->lines[address.line];
  Frame& frame = frames.back();
  frame.code = frame.label_scope = address.code;
  frame.procedure = line.procedure;
  offset_ = line.start;
  if (line.starts_procedure) {
    frame.saved_test = test;
    for (auto& [name, symbol] : line.procedure->privates) saved_locals_.hide(symbol);
  }
  if (!line.formals || (actuals == nullptr && !line.starts_procedure)) return;
  const std::size_t given = actuals != nullptr ? actuals->size() : 0;
  for (std::size_t i = 0; i < line.formals->size(); ++i) {
    const Formal& formal = (*line.formals)[i];
    saved_locals_.hide(*formal.symbol);
    // For `name...`, name is the number of remaining arguments and name(n) is the nth of them.
    for (std::size_t j = i; formal.variadic && j < given; ++j) {
      const Value number = j - i + 1;
      formal.symbol->root().value = number;
      if (const auto& actual = (*actuals)[j]; actual && actual->value) {
        formal.symbol->root().find_or_create({&number, 1}).value = actual->value;
      }
    }
    if (!formal.variadic && i < given) formal.symbol->tree = std::move((*actuals)[i]);
    if (formal.default_value.present() && !formal.symbol->root().value) {
      formal.symbol->root().value = value(formal.default_value);
    }
  }
}

Machine::Flow Machine::go_to(const Expression& entry_ref) {
  interrupt_.check();
  LineAddress address = entry_ref.address;
  if (address.code == nullptr) {
    address = address_of(evaluate_entry_ref(entry_ref));
    cache_address(entry_ref, address);
  }
  trap.rearm(level());
  return jump_to(address);
}

Machine::Flow Machine::jump_to(LineAddress address) {
  const Line& line = address.code->lines[address.line];
  Frame& frame = frames.back();
  if (line.starts_procedure || line.level > frame.level) {
    throw StandardError{
        45, Errc::no_line,
        "GOTO cannot enter the block of " + name_of_line(*address.code, address.line)};
  }
  frame.level = line.level;
  frame.procedure = line.procedure;
  destination_ = address;
  return Flow::go_to;
}

// Moves the top frame to the code of the last Flow::go_to, and returns the step to run.
std::size_t Machine::follow_goto() {
  Frame& frame = frames.back();
  frame.code = destination_.code;
  if (frame.code != frame.owned.get()) frame.label_scope = frame.code;
  return frame.code->lines[destination_.line].step;
}

Machine::Flow Machine::run_block(const Steps& steps, std::size_t index) {
  while (index < steps.size() && steps[index].op != Op::line) ++index;
  push(Frame::Kind::block);
  const Flow flow = run_frame(index);
  pop();
  return flow == Flow::return_call ? flow : Flow::next;
}

void Machine::xecute(const Expression& text) {
  const std::size_t offset = offset_;
  std::shared_ptr<const Code> code = parse_xecute_cached(value(text).text());
  offset_ = offset;
  push(Frame::Kind::xecute);
  frames.back().code = code.get();
  frames.back().owned = std::move(code);
  run_frame(0);
  result_.reset();
  pop();
}

void Machine::push(Frame::Kind kind) {
  interrupt_.check();
  check_stack();
  if (frames.size() > max_calls) {
    throw Error{Errc::frame_stack, "calls are nested more than 10,000 deep"};
  }
  Frame& frame = frames.emplace_back();
  const Frame& caller = frames[frames.size() - 2];
  frame.kind = kind;
  frame.code = caller.code;
  frame.label_scope = caller.label_scope;
  frame.caller_offset = offset_;
  frame.saved_locals_mark = saved_locals_.size();
  frame.estack_base = caller.estack_base;
  if (kind == Frame::Kind::block || kind == Frame::Kind::extrinsic) frame.saved_test = test;
  if (kind == Frame::Kind::block) {
    frame.procedure = caller.procedure;
    frame.level = caller.level + 1;
  }
}

// Runs the top frame from `step` to its end, with its error handlers.
Machine::Flow Machine::run_frame(std::size_t step) {
  const std::optional<Flow> flow = attempt([&] {
    const Flow last = run_from(step);
    require_result();
    return last;
  });
  return flow ? *flow : recover();
}

// Runs the top frame from `step`, and follows any GOTO into other code.
Machine::Flow Machine::run_from(std::size_t step) {
  for (;; step = follow_goto()) {
    const Steps& steps = frames.back().code->steps;
    const Flow flow = run(steps, step, 0, steps.size());
    if (flow != Flow::go_to) return flow;
  }
}

void Machine::require_result() const {
  if (frames.back().kind != Frame::Kind::extrinsic || result_) return;
  throw StandardError{17, Errc::command, "a label called with $$ must QUIT with a value"};
}

// Undoes the frame's NEWs.
void Machine::restore(Frame& frame) {
  saved_locals_.restore(frame.saved_locals_mark, symbols);
  test = std::exchange(frame.saved_test, std::nullopt).value_or(test);
  if (frame.saved_trap) [[unlikely]] {
    trap = std::move(*frame.saved_trap);
    frame.saved_trap.reset();
  }
  if (frame.saved_namespace.empty()) return;
  const Value name_space = std::exchange(frame.saved_namespace, {});
  if (context.catalog().has_namespace(name_space.text())) context.set_namespace(name_space.text());
}

void Machine::pop() {
  restore(frames.back());
  offset_ = frames.back().caller_offset;
  frames.pop_back();
}

}  // namespace caret::m
