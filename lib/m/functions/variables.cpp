// Functions that operate on variables and their names.
#include <algorithm>
#include <array>
#include <caret/naming.hpp>

#include "m/functions/function.hpp"
#include "m/run/machine.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

// Resolves the first argument. A naked reference is expanded now, before later arguments can change
// the naked indicator.
Lvalue first_variable(Machine& machine, const Expression& call) {
  Lvalue lvalue = machine.resolve(call.operands.front());
  machine.set_offset(call.offset);
  machine.expand_naked(lvalue);
  return lvalue;
}

Value optional_operand(Machine& machine, const Expression& call, std::size_t i, Value fallback) {
  if (i >= call.operands.size() || !call.operands[i].present()) return fallback;
  Value value = machine.value(call.operands[i]);
  machine.set_offset(call.offset);
  return value;
}

Direction direction_of(Machine& machine, const Expression& call) {
  if (call.operands.size() < 2) return Direction::forward;
  const Value direction = optional_operand(machine, call, 1, 1);
  if (direction == 1) return Direction::forward;
  if (direction == -1) return Direction::backward;
  throw Error{Errc::function, "a direction is 1 or -1, not `" + excerpt(direction.text()) + "`"};
}

// Resolves the optional argument `i`, a variable that receives the node's value.
std::unique_ptr<Lvalue> target_of(Machine& machine, const Expression& call, std::size_t i) {
  if (i >= call.operands.size()) return nullptr;
  auto target = std::make_unique<Lvalue>(machine.resolve(call.operands[i]));
  machine.set_offset(call.offset);
  return target;
}

std::string namespace_of(const Ref& global) {
  return global.environment().value_or(Environment{}).name;
}

// Returns `prefix` plus the next name after `name` in the sorted `names`, or "" at the end.
Value next_name(const std::vector<std::string>& names, std::string_view name, Direction direction,
                const std::string& prefix) {
  if (direction == Direction::forward) {
    const auto next = std::upper_bound(names.begin(), names.end(), name);
    return next == names.end() ? "" : prefix + *next;
  }
  const auto next = name.empty() ? names.end() : std::lower_bound(names.begin(), names.end(), name);
  return next == names.begin() ? "" : prefix + *std::prev(next);
}

// Returns the global name in the subscript of ^$GLOBAL, without its caret.
std::string directory_subscript(const Lvalue& lvalue) {
  if (lvalue.ref.depth() != 1)
    throw Error{Errc::function, "^$GLOBAL takes one subscript, a global's name"};
  const std::string name = lvalue.ref.subscript(1).str();
  return name.substr(name.starts_with('^') ? 1 : 0);
}

// Implements $ORDER over variable names instead of subscripts.
Value order_names(Machine& machine, const Lvalue& lvalue, Direction direction) {
  Context& m = machine.context;
  if (lvalue.is_local()) {
    std::vector<std::string> names;
    for (const auto& [name, symbol] : machine.symbols) {
      if (symbol.tree && symbol.tree->data() != Data::none) names.push_back(name);
    }
    return next_name(names, lvalue.symbol->name, direction, "");
  }
  const std::string name =
      lvalue.is_directory ? directory_subscript(lvalue) : lvalue.ref.variable();
  if (lvalue.ref.kind() == Kind::private_global)
    return next_name(m.private_globals(), name, direction, "^||");
  return next_name(m.globals(namespace_of(lvalue.ref)), name, direction, "^");
}

Value order_from(Machine& machine, const Lvalue& lvalue, Direction direction,
                 const Lvalue* target) {
  if (lvalue.is_directory || lvalue.depth() == 0) return order_names(machine, lvalue, direction);
  if (lvalue.is_local()) {
    const auto* sibling = lvalue.symbol->root().order(lvalue.path(), direction);
    if (sibling == nullptr) return {};
    Value next = sibling->first;
    if (target != nullptr && sibling->second.value) machine.set(*target, *sibling->second.value);
    return next;
  }
  Context& m = machine.context;
  const std::optional<Subscript> next = m.order(lvalue.ref, direction);
  if (!next) return {};
  if (target != nullptr) {
    const std::optional<Ref> last = m.last_reference();
    const std::optional<std::string> stored = m.get(lvalue.ref.parent()(*next));
    m.set_last_reference(last);
    if (stored) machine.set(*target, *stored);
  }
  return to_value(*next);
}

Value order(Machine& machine, const Expression& call) {
  const Lvalue lvalue = first_variable(machine, call);
  const Direction direction = direction_of(machine, call);
  return order_from(machine, lvalue, direction, target_of(machine, call, 2).get());
}

Value previous(Machine& machine, const Expression& call) {
  return order_from(machine, first_variable(machine, call), Direction::backward, nullptr);
}

// $NEXT: the $ORDER of early standards, which starts and ends at -1 instead of "".
Value next_sibling(Machine& machine, const Expression& call) {
  Lvalue lvalue = first_variable(machine, call);
  if (lvalue.is_local() && lvalue.depth() > 0 && lvalue.subscripts.back() == -1) {
    lvalue.subscripts.back() = {};
  } else if (!lvalue.is_local() && lvalue.depth() > 0 &&
             lvalue.ref.subscript(lvalue.depth()) == -1) {
    lvalue.ref = lvalue.ref.parent()("");
  }
  const Value next = order_from(machine, lvalue, Direction::forward, nullptr);
  return next.empty() ? -1 : next;
}

Value query(Machine& machine, const Expression& call) {
  Lvalue lvalue = first_variable(machine, call);
  const Direction direction = direction_of(machine, call);
  const std::unique_ptr<Lvalue> target = target_of(machine, call, 2);
  if (lvalue.is_directory) {
    if (lvalue.depth() == 0) lvalue.append({});
    const Value next = order_names(machine, lvalue, direction);
    lvalue.ref = lvalue.ref.parent()(next.text());
    return next.empty() ? next : lvalue.str();
  }
  if (lvalue.is_local()) {
    std::vector<Value> path{lvalue.subscripts.begin(), lvalue.subscripts.end()};
    const Value* found = lvalue.symbol->root().query(path, direction);
    if (found == nullptr) return {};
    lvalue.subscripts.assign(path.begin(), path.end());
    if (target) machine.set(*target, *found);
    return lvalue.str();
  }
  std::string stored;
  Context& m = machine.context;
  const std::optional<Ref> next =
      target ? m.query(lvalue.ref, direction, stored) : m.query(lvalue.ref, direction);
  if (!next) return {};
  if (target) machine.set(*target, stored);
  return machine.name_of(*next);
}

Value data(Machine& machine, const Expression& call) {
  const Lvalue lvalue = first_variable(machine, call);
  const std::unique_ptr<Lvalue> target = target_of(machine, call, 1);
  Context& m = machine.context;
  Data found = Data::none;
  if (lvalue.is_directory) {
    const std::optional<Ref> last = m.last_reference();
    if (const std::string name = directory_subscript(lvalue); !name.empty()) {
      found = m.data(global(name).in(lvalue.ref.environment()));
    }
    m.set_last_reference(last);
  } else if (lvalue.is_local()) {
    const Tree* node = lvalue.symbol->root().find(lvalue.path());
    if (node != nullptr) found = node->data();
    if (target && has_value(found)) machine.set(*target, *node->value);
  } else {
    std::string stored;
    found = target ? m.data(lvalue.ref, stored) : m.data(lvalue.ref);
    if (target && has_value(found)) machine.set(*target, stored);
  }
  return static_cast<int>(found);
}

Value get(Machine& machine, const Expression& call) {
  std::optional<Value> stored = machine.get(first_variable(machine, call));
  Value fallback = optional_operand(machine, call, 1, {});
  return stored ? std::move(*stored) : std::move(fallback);
}

Value increment(Machine& machine, const Expression& call) {
  const Lvalue lvalue = first_variable(machine, call);
  if (lvalue.is_local()) {
    const Number by = optional_operand(machine, call, 1, 1).number();
    const Number old = machine.get(lvalue).value_or(0).number();
    const Number sum = old + by;
    if (sum == old && by != 0) {
      throw Error{Errc::max_increment,
                  excerpt(lvalue.str()) + ": adding " + by.str() + " does not change " + old.str()};
    }
    machine.set(lvalue, sum);
    return sum;
  }
  Context& m = machine.context;
  if (call.operands.size() < 2 || call.operands[1].form == Form::literal) {
    return m.increment(lvalue.node(), optional_operand(machine, call, 1, 1).number());
  }
  // The node must count as referenced before the increment is evaluated, so that a global in the
  // increment ends up as the last reference.
  static_cast<void>(m.data(lvalue.node()));
  const Number by = optional_operand(machine, call, 1, 1).number();
  const std::optional<Ref> last = m.last_reference();
  const Number sum = m.increment(lvalue.ref, by);
  m.set_last_reference(last);
  return sum;
}

Value sequence(Machine& machine, const Expression& call) {
  const Lvalue lvalue = first_variable(machine, call);
  if (!lvalue.is_local()) return machine.context.sequence(lvalue.node());
  const Number next = machine.get(lvalue).value_or(0).number() + 1;
  machine.set(lvalue, next);
  return next;
}

Value name_text(Machine& machine, const Expression& call) {
  Lvalue lvalue = first_variable(machine, call);
  const int levels = optional_operand(machine, call, 1, limits::max_subscripts).integer();
  if (levels < 0) throw StandardError{39, Errc::function, "$NAME needs a depth of 0 or more"};
  if (lvalue.is_directory) {
    lvalue.ref = lvalue.ref.truncated(levels);
    return lvalue.str();
  }
  if (!lvalue.is_local()) return machine.context.name(lvalue.ref, levels);
  if (lvalue.symbol->is_private) {
    const std::string& variable = lvalue.symbol->name;
    throw Error{Errc::function,
                "cannot take $NAME of " + variable +
                    ": it is private to its procedure; list it as public, as in label() [" +
                    variable + "] {"};
  }
  return name(lvalue.name(), levels);
}

Value count_subscripts(const Arguments& args) { return qlength(args.text(0)); }

Value name_part(const Arguments& args) { return qsubscript(args.text(0), args.integer(1)); }

void set_name_part(Assignment& set) {
  if (!set.contents)
    throw Error{Errc::undefined, "SET $QSUBSCRIPT needs a variable that holds a name"};
  set_qsubscript(set.text(), set.arguments.integer(1), set.value.text());
}

constexpr auto variable_table = std::to_array<Function>({
    {"DATA D", "Vv", data},
    {"GET G", "Ve", get},
    {"INCREMENT I INCR ZINCREMENT ZINCR", "Ve", increment},
    {"NAME NA", "Ve", name_text},
    {"NEXT N", "V", next_sibling},
    {"ORDER O", "Vov", order},
    {"QLENGTH QL", "E", pure<count_subscripts>},
    {"QSUBSCRIPT QS", "EE", pure<name_part>, set_name_part},
    {"QUERY Q", "Vov", query},
    {"SEQUENCE SEQ", "V", sequence},
    {"ZPREVIOUS ZP", "V", previous},
});

}  // namespace

std::span<const Function> variable_functions() { return variable_table; }

}  // namespace caret::m
