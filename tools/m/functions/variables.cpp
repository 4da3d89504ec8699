// Functions of variables and their names.
#include <algorithm>
#include <array>
#include <caret/naming.hpp>

#include "m/functions/function.hpp"
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

// The first argument. A naked one is completed now, before later ones can move the indicator.
Place subject_of(Machine& machine, const Expression& call) {
  Place place = machine.place(call.operands.front());
  machine.at(call.offset);
  machine.complete(place);
  return place;
}

Value optional_operand(Machine& machine, const Expression& call, std::size_t i, Value fallback) {
  if (i >= call.operands.size() || !call.operands[i].given()) return fallback;
  Value value = machine.value(call.operands[i]);
  machine.at(call.offset);
  return value;
}

Direction direction_of(Machine& machine, const Expression& call) {
  if (call.operands.size() < 2) return Direction::forward;
  const Value given = optional_operand(machine, call, 1, 1);
  if (given == 1) return Direction::forward;
  if (given == -1) return Direction::backward;
  throw Error{Errc::function, "a direction is 1 or -1, not `" + excerpt(given.text()) + "`"};
}

std::unique_ptr<Place> target_of(Machine& machine, const Expression& call, std::size_t i) {
  if (i >= call.operands.size()) return nullptr;
  auto target = std::make_unique<Place>(machine.place(call.operands[i]));
  machine.at(call.offset);
  return target;
}

std::string namespace_of(const Ref& global) {
  return global.environment().value_or(Environment{}).name;
}

// The next of some sorted names, with `prefix` before it.
Value next_name(const std::vector<std::string>& names, std::string_view name, Direction direction,
                const std::string& prefix) {
  if (direction == Direction::forward) {
    const auto next = std::upper_bound(names.begin(), names.end(), name);
    return next == names.end() ? "" : prefix + *next;
  }
  const auto next = name.empty() ? names.end() : std::lower_bound(names.begin(), names.end(), name);
  return next == names.begin() ? "" : prefix + *std::prev(next);
}

// The name, less its caret, that is the subscript of ^$GLOBAL.
std::string listed_name(const Place& place) {
  if (place.ref.depth() != 1)
    throw Error{Errc::function, "^$GLOBAL takes one subscript, a global's name"};
  const std::string name = place.ref.subscript(1).str();
  return name.substr(name.starts_with('^') ? 1 : 0);
}

Value order_names(Machine& machine, const Place& place, Direction direction) {
  Context& m = machine.context;
  if (place.is_local()) {
    std::vector<std::string> names;
    for (const auto& [name, symbol] : machine.symbols) {
      if (symbol.tree && symbol.tree->data() != Data::none) names.push_back(name);
    }
    return next_name(names, place.symbol->name, direction, "");
  }
  const std::string name = place.is_directory ? listed_name(place) : place.ref.variable();
  if (place.ref.kind() == Kind::private_global)
    return next_name(m.private_globals(), name, direction, "^||");
  return next_name(m.globals(namespace_of(place.ref)), name, direction, "^");
}

Value order_from(Machine& machine, const Place& place, Direction direction, const Place* target) {
  if (place.is_directory || place.depth() == 0) return order_names(machine, place, direction);
  if (place.is_local()) {
    const auto* sibling = place.symbol->root().order(place.path(), direction);
    if (sibling == nullptr) return {};
    Value next = sibling->first;
    if (target != nullptr && sibling->second.value) machine.set(*target, *sibling->second.value);
    return next;
  }
  Context& m = machine.context;
  const std::optional<Subscript> next = m.order(place.ref, direction);
  if (!next) return {};
  if (target != nullptr) {
    const std::optional<Ref> last = m.last_reference();
    const std::optional<std::string> stored = m.get(place.ref.parent()(*next));
    m.set_last_reference(last);
    if (stored) machine.set(*target, *stored);
  }
  return to_value(*next);
}

Value order(Machine& machine, const Expression& call) {
  const Place place = subject_of(machine, call);
  const Direction direction = direction_of(machine, call);
  return order_from(machine, place, direction, target_of(machine, call, 2).get());
}

Value previous(Machine& machine, const Expression& call) {
  return order_from(machine, subject_of(machine, call), Direction::backward, nullptr);
}

// The $ORDER of early standards, which starts and ends at -1.
Value next_sibling(Machine& machine, const Expression& call) {
  Place place = subject_of(machine, call);
  if (place.is_local() && place.depth() > 0 && place.subscripts.back() == -1) {
    place.subscripts.back() = {};
  } else if (!place.is_local() && place.depth() > 0 && place.ref.subscript(place.depth()) == -1) {
    place.ref = place.ref.parent()("");
  }
  const Value next = order_from(machine, place, Direction::forward, nullptr);
  return next.empty() ? -1 : next;
}

Value query(Machine& machine, const Expression& call) {
  Place place = subject_of(machine, call);
  const Direction direction = direction_of(machine, call);
  const std::unique_ptr<Place> target = target_of(machine, call, 2);
  if (place.is_directory) {
    if (place.depth() == 0) place.append({});
    const Value next = order_names(machine, place, direction);
    place.ref = place.ref.parent()(next.text());
    return next.empty() ? next : place.str();
  }
  if (place.is_local()) {
    std::vector<Value> path{place.subscripts.begin(), place.subscripts.end()};
    const Value* found = place.symbol->root().query(path, direction);
    if (found == nullptr) return {};
    place.subscripts.assign(path.begin(), path.end());
    if (target) machine.set(*target, *found);
    return place.str();
  }
  std::string stored;
  Context& m = machine.context;
  const std::optional<Ref> next =
      target ? m.query(place.ref, direction, stored) : m.query(place.ref, direction);
  if (!next) return {};
  if (target) machine.set(*target, stored);
  return machine.name_of(*next);
}

Value data(Machine& machine, const Expression& call) {
  const Place place = subject_of(machine, call);
  const std::unique_ptr<Place> target = target_of(machine, call, 1);
  Context& m = machine.context;
  Data found = Data::none;
  if (place.is_directory) {
    const std::optional<Ref> last = m.last_reference();
    if (const std::string name = listed_name(place); !name.empty()) {
      found = m.data(global(name).in(place.ref.environment()));
    }
    m.set_last_reference(last);
  } else if (place.is_local()) {
    const Tree* node = place.symbol->root().find(place.path());
    if (node != nullptr) found = node->data();
    if (target && has_value(found)) machine.set(*target, *node->value);
  } else {
    std::string stored;
    found = target ? m.data(place.ref, stored) : m.data(place.ref);
    if (target && has_value(found)) machine.set(*target, stored);
  }
  return static_cast<int>(found);
}

Value get(Machine& machine, const Expression& call) {
  std::optional<Value> stored = machine.get(subject_of(machine, call));
  Value fallback = optional_operand(machine, call, 1, {});
  return stored ? std::move(*stored) : std::move(fallback);
}

Value increment(Machine& machine, const Expression& call) {
  const Place place = subject_of(machine, call);
  if (place.is_local()) {
    const Number by = optional_operand(machine, call, 1, 1).number();
    const Number old = machine.get(place).value_or(0).number();
    const Number sum = old + by;
    if (sum == old && by != 0) {
      throw Error{Errc::max_increment,
                  excerpt(place.str()) + ": adding " + by.str() + " does not change " + old.str()};
    }
    machine.set(place, sum);
    return sum;
  }
  Context& m = machine.context;
  if (call.operands.size() < 2 || call.operands[1].form == Form::literal) {
    return m.increment(place.node(), optional_operand(machine, call, 1, 1).number());
  }
  // The node counts as referred to before the step, so a global in the step is the last reference.
  static_cast<void>(m.data(place.node()));
  const Number by = optional_operand(machine, call, 1, 1).number();
  const std::optional<Ref> last = m.last_reference();
  const Number sum = m.increment(place.ref, by);
  m.set_last_reference(last);
  return sum;
}

Value sequence(Machine& machine, const Expression& call) {
  const Place place = subject_of(machine, call);
  if (!place.is_local()) return machine.context.sequence(place.node());
  const Number next = machine.get(place).value_or(0).number() + 1;
  machine.set(place, next);
  return next;
}

Value name_text(Machine& machine, const Expression& call) {
  Place place = subject_of(machine, call);
  const int levels = optional_operand(machine, call, 1, limits::max_subscripts).integer();
  if (place.is_directory) {
    place.ref = place.ref.truncated(levels);
    return place.str();
  }
  if (!place.is_local()) return machine.context.name(place.ref, levels);
  if (place.symbol->is_private) {
    throw Error{Errc::function, place.symbol->name +
                                    " is private to its braces, and so has no $NAME; "
                                    "list it as public, as in label() [" +
                                    place.symbol->name + "] {"};
  }
  return name(place.name(), levels);
}

Value count_subscripts(const Arguments& given) { return qlength(given.text(0)); }

Value name_part(const Arguments& given) { return qsubscript(given.text(0), given.integer(1)); }

void set_name_part(Assignment& set) {
  if (!set.subject)
    throw Error{Errc::undefined, "SET $QSUBSCRIPT needs a variable that holds a name"};
  set_qsubscript(set.text(), set.arguments.integer(1), set.value.text());
}

constexpr auto variable_rows = std::to_array<Function>({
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

std::span<const Function> variable_functions() { return variable_rows; }

}  // namespace caret::m
