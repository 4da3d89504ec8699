// ZWRITE and ^DESCEND.
#include <algorithm>
#include "m/run/machine.hpp"

namespace caret::m {
namespace {

using Spans = std::span<const caret::Pattern::Level>;

// Writes a line for each node that it is shown.
class Listing {
 public:
  Listing(Context& context, Device& device, const Interrupt& interrupt)
      : context_{context}, device_{device}, interrupt_{interrupt} {}

  // The nodes at and below a local's `node`, whose next subscripts lie in `spans`.
  void local_tree(const Tree& node, const Ref& name, Spans spans) {
    if (node.value && spans.empty()) show(name.str(), node.value->text());
    if (!node.children) return;
    for (const auto& [subscript, child] : *node.children) {
      if (!spans.empty() && !spans.front().contains(subscript.text())) continue;
      local_tree(child, name(subscript.text()), spans.subspan(spans.empty() ? 0 : 1));
    }
  }

  void global_tree(const Ref& root, Spans spans) {
    if (root.kind() == Kind::global && !spans.empty()) {
      caret::Pattern pattern{root};
      pattern.levels.insert(pattern.levels.end(), spans.begin(), spans.end());
      return selection({pattern});
    }
    // Node::name() would obey RefInKind, which ZWRITE ignores.
    NamePrinter name_of{root};
    for (const Node& node : context_.subtree(root)) {
      if (spans.empty() || fits(node.ref(), root.depth(), spans))
        show(name_of(node.key()), node.value());
    }
  }

  void selection(const std::vector<caret::Pattern>& patterns) {
    const auto heed = [this](const Ref& /*passed*/) { interrupt_.check(); };
    for (const Node& node : context_.select(patterns, {.progress = heed})) {
      show(node.name(), node.value());
    }
  }

 private:
  static bool fits(const Ref& ref, int level, Spans spans) {
    return std::ranges::all_of(spans, [&](const caret::Pattern::Level& span) {
      return ++level <= ref.depth() && span.contains(ref.subscript(level));
    });
  }

  void show(std::string_view name, std::string_view value) {
    interrupt_.check();
    device_.write_uncounted(std::string{name} + '=' + literal(value));
    device_.new_line();
  }

  Context& context_;
  Device& device_;
  const Interrupt& interrupt_;
};

}  // namespace

void Machine::descend(const Value& root) {
  const auto show = [&](std::string_view name) {
    interrupt_.check();
    device.write(name);
    device.new_line();
  };
  Place start;
  resolve_text(root.text(), start);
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
  Listing listing{context, device, interrupt_};
  if (step.op == Op::zwrite_names) {
    listing.selection(caret::Pattern::parse_all(step.operands.front().value.text()));
  } else if (!step.operands.empty()) {
    device.write(literal(value(step.operands.front()).text()));
    device.new_line();
  } else {
    for (const auto& [name, symbol] : symbols) {
      if (symbol.tree) listing.local_tree(*symbol.tree, local(name), {});
    }
  }
}

void Machine::zwrite_spans(const Step& step) {
  Place root = place(step.operands.front());
  const auto bound = [&](const Expression& end) {
    return end.given() ? std::optional<Subscript>{value(end).text()} : std::nullopt;
  };
  std::vector<caret::Pattern::Level> spans;
  for (const Expression& level : std::span{step.operands}.subspan(1)) {
    const std::vector<Expression>& ends = level.operands;
    if (spans.empty() && ends.size() == 1 && ends.front().given()) {
      root.append(value(ends.front()));
      continue;
    }
    caret::Pattern::Level& span = spans.emplace_back();
    if (!ends.empty()) span.low = bound(ends.front());
    span.high = ends.size() > 1 ? bound(ends[1]) : span.low;
    if (ends.size() > 2) span.prefix = ends[2].value.text();
  }
  at(step.offset);
  complete(root);
  Listing listing{context, device, interrupt_};
  if (!root.is_local()) return listing.global_tree(root.node(), spans);
  if (const Tree* tree = root.symbol->root().find(root.path()))
    listing.local_tree(*tree, root.name(), spans);
}

}  // namespace caret::m
