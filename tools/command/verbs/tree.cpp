#include <fmt/core.h>
#include <unistd.h>

#include <caret/list.hpp>

#include "command/display/scan_progress.hpp"
#include "command/display/show.hpp"

namespace caret::cli {
namespace {

/// One line of the drawn tree, and the lines under it. Nodes beyond --depth or --limit are
/// "folded": they are counted instead of shown.
struct Branch {
  Subscript subscript{};  // Unused in a root.
  std::string value{};    // The text after " = ", or empty if the node has no value.
  std::vector<Branch> children{};
  std::uint64_t folded_nodes = 0;     // The number of descendants that are folded here.
  std::uint64_t folded_children = 0;  // Children beyond --limit. It is 0 at the depth limit.
  Subscript last_folded{};            // Used to count each folded child once.
};

struct Tree {
  Ref root_ref;
  Branch root{};
};

struct TreeShape {
  std::uint64_t depth;
  std::uint64_t width;
  bool lists;
};

std::string tree_value(std::string_view value, bool lists) {
  std::optional<std::string> list = lists ? readable_literal(value) : std::nullopt;
  return list ? *std::move(list) : literal(value);
}

/// Finds or adds the branch for a child. Returns null if the child is beyond `width`. Siblings must
/// arrive in order.
Branch* branch_for(Branch& parent, const Subscript& subscript, std::uint64_t width) {
  if (parent.children.empty() || parent.children.back().subscript != subscript) {
    if (parent.children.size() == width) {
      if (parent.folded_children == 0 || parent.last_folded != subscript) ++parent.folded_children;
      parent.last_folded = subscript;
      return nullptr;
    }
    parent.children.push_back({subscript});
  }
  return &parent.children.back();
}

void add_to_tree(Tree& tree, const Node& node, const TreeShape& shape) {
  const Ref ref = node.ref();
  Branch* branch = &tree.root;
  std::uint64_t depth_left = shape.depth;
  for (int level = tree.root_ref.depth() + 1; level <= ref.depth(); ++level, --depth_left) {
    Branch* child =
        depth_left > 0 ? branch_for(*branch, ref.subscript(level), shape.width) : nullptr;
    if (child == nullptr) {
      ++branch->folded_nodes;
      return;
    }
    branch = child;
  }
  branch->value = tree_value(node.value(), shape.lists);
}

class TreePainter {
 public:
  explicit TreePainter(Output& out) : out_{&out} {}

  /// Prints a branch and its children. `indent` is the prefix of each child's line.
  void paint(std::string label, const Branch& branch, const std::string& indent) {
    const bool closed = branch.folded_nodes > 0 && branch.folded_children == 0;
    const std::string fold = closed ? "  … " + counted(branch.folded_nodes, "node") : "";
    if (!branch.value.empty()) label += " = " + branch.value;
    if (out_->terminal()) {
      constexpr std::size_t min_label_width = 16;
      const std::size_t used = display_width(indent + fold);
      label = fitted(printable(label), std::max(columns_, used + min_label_width) - used);
    }
    write_zwr(*out_, label);
    *out_ << out_->styled(Style::faint, fold) << '\n';

    for (const Branch& child : branch.children) {
      const bool last = &child == &branch.children.back() && branch.folded_children == 0;
      *out_ << out_->styled(Style::faint, indent + (last ? "└── " : "├── "));
      paint(literal(child.subscript.str()), child, indent + (last ? "    " : "│   "));
    }
    if (branch.folded_children == 0) return;
    *out_ << out_->styled(Style::faint, fmt::format("{}└── … {} more, {}", indent,
                                                    grouped(branch.folded_children),
                                                    counted(branch.folded_nodes, "node")))
          << '\n';
  }

 private:
  Output* out_;
  std::size_t columns_ = terminal_columns(STDOUT_FILENO);
};

int run_tree(const Arguments& arguments, Output& out) {
  const std::vector<Pattern> patterns = patterns_in(arguments);
  const bool all = arguments.has("--all");
  const TreeShape shape{.depth = arguments.number("--depth").value_or(all ? unlimited : 3),
                        .width = arguments.number("--limit").value_or(all ? unlimited : 10),
                        .lists = arguments.has("--lists")};
  InputDatabase input{arguments};
  input.check_names(patterns);

  const SelectOptions selection = selection_in(arguments);
  ScanProgress progress{input, patterns, selection.exact, out.terminal() || stdout_is_file()};
  PatternRoots roots{input.context(), patterns};
  Range<Node> nodes = input.context().select(patterns, selection);
  constexpr std::uint64_t progress_interval = 4096;
  std::uint64_t count = 0;
  for (auto node = nodes.begin(); node != nodes.end();) {
    Tree tree{roots.of(*node)};
    for (; node != nodes.end() && roots.of(*node) == tree.root_ref; ++node) {
      add_to_tree(tree, *node, shape);
      ++count;
      if (count % progress_interval == 0) progress.update(count);
    }
    progress.flush_to_terminal(out);
    TreePainter{out}.paint(tree.root_ref.str(), tree.root, "");
    progress.flush_to_terminal(out);
  }
  return exit_done;
}

}  // namespace

Verb tree_verb() {
  return {
      .name = "tree",
      .group = Group::inspect,
      .summary = "Draw globals as trees, with counts of the nodes not shown",
      .details = "Each tree starts at a global, or at the node that its patterns begin with.\n" +
                 patterns_help(),
      .parameters =
          reader_parameters({patterns_operand(),
                             exact_option(),
                             {"-d, --depth N", "Show N levels under the start (default: 3)"},
                             {"--limit N", "Show N children of each node (default: 10)"},
                             {"-a, --all", "Remove the default --depth and --limit"},
                             lists_option(),
                             reverse_option()}),
      .examples = {{"caret tree clinic.caret --depth 1", "Get an overview"},
                   {"caret tree export.zwr '^visit(4)' --all",
                    "See all of one record in an export"}},
      .run = run_tree,
  };
}

}  // namespace caret::cli
