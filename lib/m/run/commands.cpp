// The commands that do not affect control flow.
#include <algorithm>
#include <boost/container/small_vector.hpp>

#include "base/suggest.hpp"
#include "m/functions/function.hpp"
#include "m/functions/lists.hpp"
#include "m/run/machine.hpp"
#include "m/run/waiting.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

struct LockType {
  LockMode mode = LockMode::exclusive;
  Release when = Release::at_transaction_end;
};

LockType to_lock_type(std::string_view letters) {
  if (letters.find_first_not_of("SsEeIi") != std::string_view::npos) {
    throw Error{Errc::command, "a lock type is made of S, E and I, not `" + excerpt(letters) + "`"};
  }
  LockType type;
  if (letters.find_first_of("Ss") != std::string_view::npos) type.mode = LockMode::shared;
  if (letters.find_first_of("Ii") != std::string_view::npos) type.when = Release::immediately;
  return type;
}

}  // namespace

void Machine::run_command(const Step& step) {
  const auto operand = [&] {
    Value result = value(step.operands.front());
    set_offset(step.offset);
    return result;
  };
  switch (step.op) {
    case Op::fail:
      throw Error{static_cast<Errc>(step.number), operand().text()};
    case Op::append:
      return append(step);
    case Op::merge:
      return merge(step);
    case Op::kill:
    case Op::zkill:
      return kill(resolve(step.operands.front()), step.op == Op::kill);
    case Op::kill_except:
      return kill_except(step);
    case Op::new_name:
      return run_new(step.operands.front());
    case Op::new_except:
      return saved_locals_.hide_all(symbols, excluded_locals(step));
    case Op::lock:
      return lock(step);
    case Op::unlock_all:
      return context.unlock_all();
    case Op::tstart:
      // M code may have ended some of the calling program's levels.
      outer_transactions = std::min(outer_transactions, context.tlevel());
      return context.tstart();
    case Op::tcommit:
      if (context.tlevel() == 0)
        throw StandardError{44, Errc::command, "there is no transaction to commit"};
      return context.tcommit();
    case Op::trollback:
      if (step.operands.empty()) return context.trollback();
      if (operand() != 1) throw Error{Errc::command, "the argument of TROLLBACK must be 1"};
      return context.trollback_one();
    case Op::flush:
      return context.flush();
    case Op::znspace:
      return enter_namespace(context, operand().text());
    case Op::zlink:
      return zlink(step);
    case Op::halt:
      return halt(step.operands.empty() ? 0 : operand().integer());
    case Op::raise:
      if (static_cast<Verb>(step.number) == Verb::ztrap)
        ztrap(step.operands.empty() ? Value{} : operand());
      return raise_again(step.operands.empty() ? zerror : operand());
    case Op::zgoto:
      return zgoto(step);
    case Op::zshow:
      return zshow(step);
    case Op::hang: {
      const auto duration = to_duration(operand().number());
      device.flush();
      return hang(duration, interrupt_);
    }
    case Op::write:
      return device.write(value(step.operands.front()).text());
    case Op::format:
      return write_format(step);
    case Op::read:
      return read(step);
    case Op::use:
      return use(step);
    case Op::zwrite:
    case Op::zwrite_names:
      return zwrite(step);
    case Op::zwrite_pattern:
      return zwrite_pattern(step);
    default:
      return help();
  }
}

// M evaluates the targets' subscripts, then the value, and only then expands naked targets.
void Machine::assign(const Step& step) {
  const Expression& target = step.operands.front();
  const Expression& source = step.operands.back();
  if (step.operands.size() > 2 || target.form == Form::function) return assign_several(step);
  if (!target.is_plain_local()) return assign_node(target, source);
  if (source.form == Form::binary) {
    const Number result = binary(source);
    target.symbol->root().value.emplace(result);
    return;
  }
  Value result = value(source);
  target.symbol->root().value = std::move(result);
}

[[gnu::noinline]] void Machine::assign_node(const Expression& target, const Expression& source) {
  const Lvalue node = resolve(target);
  Value result = value(source);
  set_offset(target.offset);
  set(node, std::move(result));
}

// Runs `set x=x_y` in place, so that building a long string piece by piece takes linear time.
void Machine::append(const Step& step) {
  const std::vector<Expression>& terms = step.operands.back().operands;
  Value whole = value(terms.front());
  Value tail;
  for (const Expression& term : std::span{terms}.subspan(1)) tail.append(value(term).text());
  set_offset(terms.back().infix_offset);
  check_string_size(whole.text().size() + tail.text().size());
  std::optional<Value>& variable = terms.front().symbol->root().value;
  variable = std::move(whole);
  variable->append(tail.text());
}

void Machine::assign_several(const Step& step) {
  struct Target {
    Lvalue lvalue;
    std::unique_ptr<Arguments> arguments;  // Set only if the target is a function.
    ListTargets items;                     // Set instead if that is $LISTBUILD.
  };
  std::vector<Target> targets(step.operands.size() - 1);
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const Expression& target = step.operands[i];
    const bool is_function = target.form == Form::function;
    if (is_function && target.function->takes_items()) {
      targets[i].items = resolve_list_targets(*this, target);
      continue;
    }
    if (!is_function || !target.operands.empty()) {
      resolve_into(is_function ? target.operands.front() : target, targets[i].lvalue);
    }
    if (is_function) targets[i].arguments = std::make_unique<Arguments>(*this, target, 1);
  }
  const Value result = value(step.operands.back());
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const Expression& target = step.operands[i];
    set_offset(target.offset);
    if (targets[i].arguments) {
      assign_part(target, targets[i].lvalue, *targets[i].arguments, result);
    } else if (!targets[i].items.empty()) {
      assign_list_items(*this, targets[i].items, result.text());
    } else {
      set(targets[i].lvalue, result);
    }
  }
}

// Assigns to a special variable, or to a function of a variable as in SET $PIECE.
void Machine::assign_part(const Expression& target, Lvalue& lvalue, const Arguments& arguments,
                          const Value& value) {
  Assignment assignment{*this, arguments, value};
  if (target.operands.empty()) return target.function->assign(assignment);
  expand_naked(lvalue);
  // As in Caché, SET $BIT is atomic, because processes share the chunks of a bitmap index.
  if (!lvalue.is_local() && lvalue.ref.kind() == Kind::global && target.function->name() == "BIT" &&
      context.tlevel() == 0) {
    return context.transaction([&] { assign_part(target, lvalue, arguments, value); });
  }
  // If nothing is stored, the node must not become the last reference.
  const std::optional<Ref> last = lvalue.is_local() ? std::nullopt : context.last_reference();
  assignment.contents = get(lvalue);
  target.function->assign(assignment);
  if (assignment.contents) return set(lvalue, std::move(*assignment.contents));
  if (!lvalue.is_local()) context.set_last_reference(last);
}

void Machine::run_new(const Expression& name) {
  if (name.form == Form::local) return saved_locals_.hide(*name.symbol);
  const Value current = value(name);
  Frame& frame = frames.back();
  if (name.function->name() == "ESTACK") frame.estack_base = frames.size() - 1;
  if (name.function->name().ends_with("TRAP")) new_trap(name.function->name() == "ZTRAP");
  if (name.function->name() == "TEST" && !frame.saved_test) frame.saved_test = test;
  if (name.function->name() == "NAMESPACE" && frame.saved_namespace.empty())
    frame.saved_namespace = current;
}

// GT.M's argument is a file, such as "dir/_A.m". Only the routine's name is taken from it.
void Machine::zlink(const Step& step) {
  if (step.operands.empty()) return routines.reload_all();
  const Value file = value(step.operands.front());
  set_offset(step.offset);
  std::string path{file.text()};
  if (!rank_of_extension(path) && !path.ends_with(".o")) path += ".m";
  const std::string name = name_from_path(path);
  routines.reload(name);
  if (routines.find(name) == nullptr) throw_no_routine(name);
}

Timeout Machine::timeout_of(const Expression& seconds) {
  return seconds.present() ? Timeout{to_duration(value(seconds).number())} : std::nullopt;
}

void Machine::lock(const Step& step) {
  std::vector<LockRequest> requests = std::move(spare_lock_requests_);
  requests.clear();
  boost::container::small_vector<Release, 8> releases;
  for (const Expression& name : std::span{step.operands}.subspan(1)) {
    LockRequest& request = requests.emplace_back(resolve(name.operands[0]).name());
    const LockType type = to_lock_type(value(name.operands[1]).text());
    request.mode = type.mode;
    releases.push_back(type.when);
  }
  const Timeout timeout = timeout_of(step.operands.front());
  set_offset(step.offset);

  bool granted = true;
  if (step.number == '-') {
    for (std::size_t i = 0; i < requests.size(); ++i) {
      context.unlock(requests[i].ref, requests[i].mode, releases[i]);
    }
  } else {
    if (step.number != '+') context.unlock_all();
    device.flush();
    granted = wait_for_locks(context, requests, timeout, interrupt_);
  }
  if (timeout) test = granted;
  spare_lock_requests_ = std::move(requests);
}

}  // namespace caret::m
