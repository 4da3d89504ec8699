// Frames, and the commands that make them.
#include "m/fault.hpp"
#include "m/run/machine.hpp"

namespace caret::m {

namespace {

std::shared_ptr<Tree> tree_of(Value value) {
  return std::make_shared<Tree>(Tree{std::move(value), nullptr});
}

}  // namespace

Site Machine::site(std::size_t frame) const {
  return site_in(*frames[frame].code,
                 frame + 1 < frames.size() ? frames[frame + 1].caller_offset : offset_);
}

Machine::Actuals Machine::actuals_of(const Expression& group) {
  Actuals actuals;
  for (const Expression& actual : group.operands) {
    if (actual.form != Form::reference) {
      actuals.push_back(actual.given() ? tree_of(value(actual)) : nullptr);
      continue;
    }
    const Place variable = place(actual.operands.front());
    if (!variable.is_local() || variable.depth() > 0) {
      throw Error{Errc::syntax, "only a whole local can be passed by reference"};
    }
    variable.symbol->root();
    actuals.push_back(variable.symbol->tree);
  }
  return actuals;
}

Value Machine::call(const Expression& call, Frame::Kind kind) {
  const Expression& entry = call.operands.front();
  Address address = entry.address;
  if (address.code == nullptr) {
    const Entry named = evaluate_entry(entry);
    if (named.names_descend() && routines.find(named.routine) == nullptr &&
        kind == Frame::Kind::call) {
      const Actuals root = call.operands.size() > 1 ? actuals_of(call.operands[1]) : Actuals{};
      if (root.size() != 1 || !root[0] || !root[0]->value)
        throw Fault{"<PARAMETER>", "^DESCEND takes a name"};
      descend(*root[0]->value);
      return {};
    }
    address = address_of(named);
    remember(entry, address);
  }
  const bool listed = call.operands.size() > 1;
  Actuals actuals = listed ? actuals_of(call.operands[1]) : Actuals{};
  at(call.offset);
  check_call(address, actuals.size());
  push(kind);
  enter(address, listed || kind == Frame::Kind::extrinsic ? &actuals : nullptr);
  run_frame(address.code->lines[address.line].step);
  if (kind == Frame::Kind::extrinsic && !result_) {
    throw Error{Errc::command, "a label called with $$ must QUIT with a value"};
  }
  pop();
  return std::exchange(result_, std::nullopt).value_or(Value{});
}

void Machine::run(const Expression& entry, const std::vector<std::string>& arguments) {
  frames.front() = Frame{};
  const Entry named = evaluate_entry(entry);
  if (named.names_descend() && routines.find(named.routine) == nullptr) {
    if (arguments.size() != 1) throw Fault{"<PARAMETER>", "^DESCEND takes a name"};
    return descend(arguments.front());
  }
  const Address address = address_of(named);
  check_call(address, arguments.size());
  Actuals actuals;
  for (const std::string& argument : arguments) actuals.push_back(tree_of(argument));
  enter(address, &actuals);
  run_frame(address.code->lines[address.line].step);
}

void Machine::check_call(Address address, std::size_t arguments) {
  const Line& line = address.code->lines[address.line];
  const std::size_t formals = line.formals ? line.formals->size() : 0;
  if (line.level > 0)
    throw Fault{"<NOLINE>", name_of_line(*address.code, address.line) + " is inside a dot block"};
  if (arguments <= formals || (formals > 0 && line.formals->back().takes_rest)) return;
  // A header that could not be read says so when it is run.
  if (address.code->steps.size() > line.step + 1 &&
      address.code->steps[line.step + 1].op == Op::fail)
    return;
  throw Fault{"<PARAMETER>", name_of_line(*address.code, address.line) + " takes " +
                                 std::to_string(formals) +
                                 (formals == 1 ? " argument" : " arguments") + ", not " +
                                 std::to_string(arguments)};
}

// Sets up the top frame. Without `actuals`, even an empty list, the formals keep their values.
void Machine::enter(Address address, Actuals* actuals) {
  const Line& line = address.code->lines[address.line];
  Frame& frame = frames.back();
  frame.code = frame.home = address.code;
  frame.procedure = line.procedure;
  offset_ = line.start;
  if (line.starts_procedure) {
    frame.test = test;
    for (auto& [name, symbol] : line.procedure->privates) shadows_.hide(symbol);
  }
  if (!line.formals || (actuals == nullptr && !line.starts_procedure)) return;
  const std::size_t given = actuals != nullptr ? actuals->size() : 0;
  for (std::size_t i = 0; i < line.formals->size(); ++i) {
    const Formal& formal = (*line.formals)[i];
    shadows_.hide(*formal.symbol);
    for (std::size_t j = i; formal.takes_rest && j < given; ++j) {
      const Value number = j - i + 1;
      formal.symbol->root().value = number;
      if (const auto& actual = (*actuals)[j]; actual && actual->value) {
        formal.symbol->root().make({&number, 1}).value = actual->value;
      }
    }
    if (!formal.takes_rest && i < given) formal.symbol->tree = std::move((*actuals)[i]);
    if (formal.fallback.given() && !formal.symbol->root().value) {
      formal.symbol->root().value = value(formal.fallback);
    }
  }
}

Machine::Flow Machine::go(const Expression& entry) {
  interrupt_.check();
  destination_ = entry.address;
  if (destination_.code == nullptr) destination_ = address_of(evaluate_entry(entry));
  const Line& line = destination_.code->lines[destination_.line];
  Frame& frame = frames.back();
  if (line.starts_procedure || line.level > frame.level) {
    throw Fault{"<NOLINE>", "GOTO cannot enter the block of " +
                                name_of_line(*destination_.code, destination_.line)};
  }
  remember(entry, destination_);
  frame.level = line.level;
  frame.procedure = line.procedure;
  return Flow::go;
}

Machine::Flow Machine::run_block(const Steps& steps, std::size_t index) {
  while (index < steps.size() && steps[index].op != Op::line) ++index;
  push(Frame::Kind::block);
  const Flow flow = run_frame(index);
  pop();
  return flow == Flow::finish ? flow : Flow::next;
}

void Machine::xecute(const Expression& text) {
  const std::size_t offset = offset_;
  std::shared_ptr<const Code> code = parsed_xecute(value(text).text());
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
    throw Fault{"<FRAMESTACK>", "calls are nested more than 10,000 deep"};
  }
  Frame& frame = frames.emplace_back();
  const Frame& caller = frames[frames.size() - 2];
  frame.kind = kind;
  frame.code = caller.code;
  frame.home = caller.home;
  frame.caller_offset = offset_;
  frame.shadows = shadows_.size();
  frame.estack_base = caller.estack_base;
  if (kind == Frame::Kind::block || kind == Frame::Kind::extrinsic) frame.test = test;
  if (kind == Frame::Kind::block) {
    frame.procedure = caller.procedure;
    frame.level = caller.level + 1;
  }
}

Machine::Flow Machine::run_frame(std::size_t step) {
  while (true) {
    const Steps& steps = frames.back().code->steps;
    const Flow flow = run(steps, step, 0, steps.size());
    if (flow != Flow::go) return flow;
    frames.back().code = frames.back().home = destination_.code;
    step = destination_.code->lines[destination_.line].step;
  }
}

void Machine::pop() {
  Frame& frame = frames.back();
  shadows_.restore(frame.shadows, symbols);
  test = frame.test.value_or(test);
  offset_ = frame.caller_offset;
  const Value name_space = std::move(frame.name_space);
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
