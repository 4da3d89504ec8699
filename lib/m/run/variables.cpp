// Reads and writes the nodes of locals and globals.
#include <algorithm>
#include <set>
#include <utility>

#include "base/ascii.hpp"
#include "base/scope_exit.hpp"
#include "m/data/local_store.hpp"
#include "m/run/machine.hpp"
#include "m/standard_error.hpp"

namespace caret::m {
namespace {

void copy_tree(const Tree& from, Tree& to) {
  if (from.value) to.value = from.value;
  if (!from.children) return;
  for (const auto& [subscript, child] : *from.children)
    copy_tree(child, to.find_or_create({&subscript, 1}));
}

int height_of(const Tree& tree) {
  int height = 0;
  if (!tree.children) return height;
  for (const auto& [subscript, child] : *tree.children)
    height = std::max(height, 1 + height_of(child));
  return height;
}

void merge_locals(const Lvalue& to, const Lvalue& from) {
  const Tree* source = from.symbol->root().find(from.path());
  if (source == nullptr || source->data() == Data::none) return;
  const std::size_t shared = std::min(to.subscripts.size(), from.subscripts.size());
  if (&to.symbol->root() == &from.symbol->root() &&
      std::ranges::equal(to.path().first(shared), from.path().first(shared))) {
    if (to.depth() == from.depth()) return;
    throw StandardError{19, Errc::command,
                        excerpt(to.str()) + ": MERGE overlaps its source " + excerpt(from.str())};
  }
  if (to.depth() + height_of(*source) > limits::max_subscripts) {
    throw Error{Errc::syntax, excerpt(to.str()) + ": more than the limit of 255 subscripts"};
  }
  copy_tree(*source, to.symbol->root().find_or_create(to.path()));
}

void merge_globals(Context& context, const Ref& to, const Ref& from) try {
  context.merge(to, from);
} catch (const Error& error) {
  if (error.code() != Errc::command || !contains(error.detail(), "overlaps")) throw;
  throw StandardError{19, error.code(), error.detail()};
}

// Lets Context::merge() write the nodes atomically. The source may be private to a procedure, so it
// is bound to a public name for that long.
void merge_to_global(Context& context, const Ref& to, const Lvalue& from) {
  const std::shared_ptr<Symbols> shared = shared_locals(context);
  Symbol& alias = intern(*shared, from.symbol->name);
  from.symbol->root();
  std::shared_ptr<Tree> hidden = std::exchange(alias.tree, std::shared_ptr{from.symbol->tree});
  const ScopeExit restore{[&] { alias.tree = std::move(hidden); }};
  context.merge(to, from.name());
}

}  // namespace

void Machine::resolve_into(const Expression& variable, Lvalue& lvalue) {
  std::span<const Expression> subscripts = variable.operands;
  switch (variable.form) {
    case Form::local:
      lvalue.symbol = variable.symbol;
      break;
    case Form::global:
      lvalue.ref = *variable.name;
      break;
    case Form::directory:
      lvalue.ref = global("GLOBAL");
      lvalue.is_directory = true;
      break;
    case Form::indirect: {
      const Value text = value(subscripts.front());
      set_offset(variable.offset);
      resolve_text(text.text(), lvalue);
      subscripts = subscripts.subspan(1);
      break;
    }
    case Form::extended: {
      Environment environment{.name = std::string{value(subscripts[1]).text()},
                              .brackets = variable.brackets};
      if (subscripts.size() > 2) environment.second = value(subscripts[2]).text();
      resolve_into(subscripts.front(), lvalue);
      lvalue.ref = lvalue.ref.in(std::move(environment));
      return;
    }
    default:
      static_cast<void>(value(variable));  // Unsupported code: this throws.
  }
  for (const Expression& subscript : subscripts)
    with_value(subscript, [&](const Value& given) { lvalue.append(given); });
  set_offset(variable.offset);
}

std::optional<Value> Machine::get(const Lvalue& lvalue) {
  if (!lvalue.is_local()) return context.get(lvalue.node());
  const Tree* node = lvalue.symbol->root().find(lvalue.path());
  return node != nullptr ? node->value : std::nullopt;
}

Value Machine::value(const Lvalue& lvalue) {
  if (!lvalue.is_local()) return context.value(lvalue.node());
  const Tree* node = lvalue.symbol->root().find(lvalue.path());
  if (node != nullptr && node->value) return *node->value;
  throw Error{Errc::undefined, excerpt(lvalue.str()) + ": no value"};
}

void Machine::set(const Lvalue& lvalue, Value value) {
  if (lvalue.is_local()) {
    lvalue.symbol->root().find_or_create(lvalue.path()).value = std::move(value);
  } else {
    context.set(lvalue.node(), value.text());
  }
}

void Machine::kill(const Lvalue& lvalue, bool descendants) {
  if (lvalue.is_local()) {
    lvalue.symbol->root().erase(lvalue.path(), descendants);
  } else {
    descendants ? context.kill(lvalue.node()) : context.zkill(lvalue.node());
  }
}

void Machine::merge(const Step& step) {
  const Lvalue to = resolve(step.operands[0]);
  Lvalue from = resolve(step.operands[1]);
  set_offset(step.offset);
  if (from.is_local())
    return to.is_local() ? merge_locals(to, from) : merge_to_global(context, to.node(), from);
  if (!to.is_local()) return merge_globals(context, to.node(), from.node());
  expand_naked(from);
  if (context.data(from.node()) == Data::none) return;
  for (const Node& node : context.subtree(from.ref)) {
    interrupt_.check();
    Lvalue target = to;
    const std::vector<Subscript> subscripts = node.ref().subscripts();
    for (const Subscript& subscript :
         std::span{subscripts}.subspan(static_cast<std::size_t>(from.depth()))) {
      target.append(subscript.str());
    }
    set(target, node.value());
  }
}

std::vector<Symbol*> Machine::excluded_locals(const Step& step) {
  std::vector<Symbol*> names;
  for (const Expression& variable : step.operands) {
    const Lvalue named = resolve(variable);
    if (!named.is_local() || named.depth() > 0) {
      throw Error{Errc::syntax, "only unsubscripted locals can be excluded from KILL or NEW, not " +
                                    excerpt(named.str())};
    }
    names.push_back(named.symbol);
  }
  return names;
}

void Machine::kill_except(const Step& step) {
  // A variable passed by reference has several names. It is kept if any of them is listed.
  std::set<const Tree*> kept;
  for (const Symbol* symbol : excluded_locals(step)) kept.insert(symbol->tree.get());
  for (auto& [name, symbol] : symbols) {
    if (symbol.tree && !kept.contains(symbol.tree.get())) *symbol.tree = {};
  }
}

}  // namespace caret::m
