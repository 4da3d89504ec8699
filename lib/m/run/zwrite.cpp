// ZWRITE, ZSHOW and ^DESCEND.
#include <algorithm>

#include "m/run/machine.hpp"

namespace caret::m {
namespace {

using Levels = std::span<const caret::Pattern::Level>;

// Prints nodes as name=value lines.
class ZwritePrinter {
 public:
  ZwritePrinter(Context& context, Device& device, const Interrupt& interrupt)
      : context_{context}, device_{device}, interrupt_{interrupt} {}

  std::vector<std::string>* lines = nullptr;  // If set, it gets the lines instead of the device.

  void locals(const Symbols& symbols) {
    for (const auto& [name, symbol] : symbols) {
      if (symbol.tree) local_tree(*symbol.tree, local(name), {});
    }
  }

  // Prints the nodes at and below a local's `node` whose next subscripts match `levels`.
  void local_tree(const Tree& node, const Ref& name, Levels levels) {
    if (node.value && levels.empty()) show(name.str(), node.value->text());
    if (!node.children) return;
    for (const auto& [subscript, child] : *node.children) {
      if (!levels.empty() && !levels.front().contains(subscript.text())) continue;
      local_tree(child, name(subscript.text()), levels.subspan(levels.empty() ? 0 : 1));
    }
  }

  void global_tree(const Ref& root, Levels levels) {
    if (root.kind() == Kind::global && !levels.empty()) {
      caret::Pattern pattern{root};
      pattern.levels.insert(pattern.levels.end(), levels.begin(), levels.end());
      return selection({pattern});
    }
    // Node::name() would obey RefInKind, which ZWRITE ignores.
    NamePrinter name_of{root};
    for (const Node& node : context_.subtree(root)) {
      if (levels.empty() || matches_levels(node.ref(), root.depth(), levels))
        show(name_of(node.key()), node.value());
    }
  }

  void selection(const std::vector<caret::Pattern>& patterns) {
    const auto check_interrupt = [this](const Ref& /*passed*/) { interrupt_.check(); };
    for (const Node& node : context_.select(patterns, {.progress = check_interrupt})) {
      show(node.name(), node.value());
    }
  }

 private:
  static bool matches_levels(const Ref& ref, int level, Levels levels) {
    return std::ranges::all_of(levels, [&](const caret::Pattern::Level& range) {
      return ++level <= ref.depth() && range.contains(ref.subscript(level));
    });
  }

  void show(std::string_view name, std::string_view value) {
    interrupt_.check();
    std::string line = std::string{name} + '=' + literal(value);
    if (lines != nullptr) return lines->push_back(std::move(line));
    device_.write_uncounted(line);
    device_.new_line();
  }

  Context& context_;
  Device& device_;
  const Interrupt& interrupt_;
};

}  // namespace

void Machine::descend(const Actuals& actuals) {
  const std::optional<Value> root =
      actuals.size() == 1 && actuals[0] ? actuals[0]->value : std::nullopt;
  if (!root) throw Error{Errc::parameter, "^DESCEND takes a name"};
  const auto show = [&](std::string_view name) {
    interrupt_.check();
    device.write(name);
    device.new_line();
  };
  Lvalue start;
  resolve_text(root->text(), start);
  if (!start.is_local()) {
    for (const Node& node : context.descend(start.node())) show(node.name());
    return;
  }
  Tree* tree = start.symbol->root().find(start.path());
  const Ref name = start.name();
  for (std::vector<Value> path;
       tree != nullptr && tree->query(path, Direction::forward) != nullptr;) {
    Ref below = name;
    for (const Value& subscript : path) below.append(subscript.text());
    show(below.str());
  }
}

void Machine::zwrite(const Step& step) {
  ZwritePrinter printer{context, device, interrupt_};
  if (step.op == Op::zwrite_names) {
    printer.selection(caret::Pattern::parse_all(step.operands.front().value.text()));
  } else if (!step.operands.empty()) {
    device.write(literal(value(step.operands.front()).text()));
    device.new_line();
  } else {
    printer.locals(symbols);
  }
}

// ZSHOW "V":x stores the lines of ZWRITE as x("V",1), x("V",2) and so on.
void Machine::zshow(const Step& step) {
  const Value codes = value(step.operands[0]);
  set_offset(step.offset);
  if (codes != "V" && codes != "v")
    throw Error{Errc::unimplemented,
                "ZSHOW supports only \"V\", not `" + excerpt(codes.text()) + "`"};
  ZwritePrinter printer{context, device, interrupt_};
  if (!step.operands[1].present()) return printer.locals(symbols);
  Lvalue root = resolve(step.operands[1]);
  expand_naked(root);
  root.append("V");
  kill(root, /*descendants=*/true);
  std::vector<std::string> lines;
  printer.lines = &lines;
  printer.locals(symbols);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    Lvalue node = root;
    node.append(i + 1);
    set(node, std::move(lines[i]));
  }
}

void Machine::zwrite_pattern(const Step& step) {
  Lvalue root = resolve(step.operands.front());
  const auto bound = [&](const Expression& end) {
    return end.present() ? std::optional<Subscript>{value(end).text()} : std::nullopt;
  };
  std::vector<caret::Pattern::Level> levels;
  for (const Expression& level : std::span{step.operands}.subspan(1)) {
    const std::vector<Expression>& ends = level.operands;
    // Leading exact subscripts extend the root instead of filtering it.
    if (levels.empty() && ends.size() == 1 && ends.front().present()) {
      root.append(value(ends.front()));
      continue;
    }
    caret::Pattern::Level& range = levels.emplace_back();
    if (!ends.empty()) range.low = bound(ends.front());
    range.high = ends.size() > 1 ? bound(ends[1]) : range.low;
    if (ends.size() > 2) range.prefix = ends[2].value.text();
  }
  set_offset(step.offset);
  expand_naked(root);
  ZwritePrinter printer{context, device, interrupt_};
  if (!root.is_local()) return printer.global_tree(root.node(), levels);
  if (const Tree* tree = root.symbol->root().find(root.path()))
    printer.local_tree(*tree, root.name(), levels);
}

}  // namespace caret::m
