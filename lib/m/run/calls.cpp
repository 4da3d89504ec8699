// The call stack, and the commands that use it: DO, $$, GOTO and XECUTE.
#include "m/run/machine.hpp"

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
      const Actuals root = call.operands.size() > 1 ? actuals_of(call.operands[1]) : Actuals{};
      if (root.size() != 1 || !root[0] || !root[0]->value)
        throw Error{Errc::parameter, "^DESCEND takes a name"};
      descend(*root[0]->value);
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
  if (kind == Frame::Kind::extrinsic && !result_) {
    throw Error{Errc::command, "a label called with $$ must QUIT with a value"};
  }
  pop();
  return std::exchange(result_, std::nullopt).value_or(Value{});
}

void Machine::run(const Expression& entry_ref, const std::vector<std::string>& arguments) {
  frames.front() = Frame{};
  const EntryRef named = evaluate_entry_ref(entry_ref);
  if (named.is_descend() && routines.find(named.routine) == nullptr) {
    if (arguments.size() != 1) throw Error{Errc::parameter, "^DESCEND takes a name"};
    return descend(arguments.front());
  }
  const LineAddress address = address_of(named);
  check_call(address, arguments.size());
  Actuals actuals;
  for (const std::string& argument : arguments) actuals.push_back(tree_of(argument));
  enter(address, &actuals);
  run_frame(address.code->lines[address.line].step);
}

void Machine::check_call(LineAddress address, std::size_t arguments) {
  const Line& line = address.code->lines[address.line];
  const std::size_t formals = line.formals ? line.formals->size() : 0;
  if (line.level > 0)
    throw Error{Errc::no_line,
                name_of_line(*address.code, address.line) + " is inside a dot block"};
  if (arguments <= formals || (formals > 0 && line.formals->back().variadic)) return;
  // If the label's line did not parse, let the call proceed so that it reports the parse error.
  if (address.code->steps.size() > line.step + 1 &&
      address.code->steps[line.step + 1].op == Op::fail)
    return;
  throw Error{Errc::parameter, name_of_line(*address.code, address.line) + " takes " +
                                   std::to_string(formals) +
                                   (formals == 1 ? " argument" : " arguments") + ", not " +
                                   std::to_string(arguments)};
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
  destination_ = entry_ref.address;
  if (destination_.code == nullptr) destination_ = address_of(evaluate_entry_ref(entry_ref));
  const Line& line = destination_.code->lines[destination_.line];
  Frame& frame = frames.back();
  if (line.starts_procedure || line.level > frame.level) {
    throw Error{Errc::no_line, "GOTO cannot enter the block of " +
                                   name_of_line(*destination_.code, destination_.line)};
  }
  cache_address(entry_ref, destination_);
  frame.level = line.level;
  frame.procedure = line.procedure;
  return Flow::go_to;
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

// Runs the top frame from `step`, and follows any GOTO into other code.
Machine::Flow Machine::run_frame(std::size_t step) {
  while (true) {
    const Steps& steps = frames.back().code->steps;
    const Flow flow = run(steps, step, 0, steps.size());
    if (flow != Flow::go_to) return flow;
    frames.back().code = frames.back().label_scope = destination_.code;
    step = destination_.code->lines[destination_.line].step;
  }
}

void Machine::pop() {
  Frame& frame = frames.back();
  saved_locals_.restore(frame.saved_locals_mark, symbols);
  test = frame.saved_test.value_or(test);
  offset_ = frame.caller_offset;
  const Value name_space = std::move(frame.saved_namespace);
  frames.pop_back();
  if (!name_space.empty() && context.catalog().has_namespace(name_space.text())) {
    context.set_namespace(name_space.text());
  }
}

void Machine::unwind() {
  while (frames.size() > 1) pop();
  result_.reset();
}

}  // namespace caret::m
