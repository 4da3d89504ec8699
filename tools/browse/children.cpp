// One page of a level of the tree, and completion.
#include <algorithm>
#include <caret/text.hpp>

#include "base/ascii.hpp"
#include "browse/views.hpp"
#include "shell/completion.hpp"

namespace caret::browse {
namespace {

/// People type a subscript with its quotes or without.
Subscript typed_subscript(const std::string& text) try {
  std::string buffer;
  Scanner scanner{text, Charset::utf8, BareNumbers::verbatim};
  const std::string_view value = scanner.literal(buffer);
  return scanner.rest().empty() ? value : text;
} catch (const Error&) {
  return text;
}

/// A jump's target is among the first few.
bool should_stop(const ApiCall& call, std::size_t rows) { return rows >= 4 && call.out_of_time(); }

/// The children of a node, or the globals.
class TreeLevel {
 public:
  explicit TreeLevel(const ApiCall& call)
      : call_{call}, m_{call.context}, parent_{call.ref("ref")} {
    if (!parent_) names_ = m_.globals();
  }

  /// Up to `most` of them beyond `after`, or fewer if their values take long to read.
  [[nodiscard]] std::vector<Ref> beyond(const std::optional<Ref>& after, Direction direction,
                                        std::size_t max_count) const {
    std::vector<Ref> found;
    if (parent_) {
      for (const Child& child : m_.children(*parent_, {.direction = direction, .after = after})) {
        if (found.push_back(child.ref());
            found.size() == max_count || should_stop(call_, found.size()))
          break;
      }
    } else if (direction == Direction::forward) {
      auto name = std::ranges::upper_bound(names_, after ? after->variable() : "");
      while (name != names_.end() && found.size() < max_count) found.push_back(global(*name++));
    } else {
      auto name = after ? std::ranges::lower_bound(names_, after->variable()) : names_.end();
      while (name != names_.begin() && found.size() < max_count) found.push_back(global(*--name));
    }
    return found;
  }

  /// The first that is not before what was typed.
  [[nodiscard]] std::optional<Ref> from(std::string text) const {
    if (parent_) {
      Range<Child> rest = m_.children(*parent_, {.from = typed_subscript(text)});
      return rest.begin() != rest.end() ? std::optional{rest.begin()->ref()} : std::nullopt;
    }
    const auto name =
        std::ranges::lower_bound(names_, text.erase(0, text.starts_with('^') ? 1 : 0));
    return name != names_.end() ? std::optional{global(*name)} : std::nullopt;
  }

 private:
  const ApiCall& call_;
  Context& m_;
  std::optional<Ref> parent_;
  std::vector<std::string> names_;
};

/// FileMan and others keep a record's name in its first child.
std::string first_child_preview(Context& m, const Ref& node) {
  Range<Child> children = m.children(node);
  const auto first = children.begin();
  if (first == children.end() || !first->value()) return "";
  return truncated_text(literal(first->subscript().str()), 40) + " = " + preview(*first->value());
}

/// Where the last subscript of a pattern starts, if it has any.
std::size_t last_subscript_start(std::string_view text) {
  std::size_t start = 0;
  int depth = 0;
  for (bool quoted = false; const char& c : text) {
    quoted = quoted != (c == '"');
    depth += quoted ? 0 : c == '(' ? 1 : c == ')' ? -1 : 0;
    if (!quoted && depth == 1 && (c == '(' || c == ','))
      start = static_cast<std::size_t>(&c - text.data()) + 1;
  }
  return depth > 0 ? start : 0;
}

}  // namespace

Json children_view(const ApiCall& call) {
  const TreeLevel level{call};
  std::optional<Ref> boundary = call.ref(call.ref("before") ? "before" : "after");
  bool forward = !call.ref("before");
  std::optional<Ref> found = call.ref("at");
  if (call.request.query.contains("jump")) {
    found = level.from(call.request["jump"]);
    forward = found.has_value();  // Past the end is the last page.
  }
  if (found) {  // It is easier to place with a few before it.
    const std::vector<Ref> above = level.beyond(found, Direction::backward, 4);
    if (above.size() == 4) boundary = above.back();
  }
  std::vector<Ref> page =
      level.beyond(boundary, forward ? Direction::forward : Direction::backward, rows_per_page);

  Json rows = Json::array();
  for (const Ref& node : page) {
    std::string value;
    const Data data = call.context.data(node, value);
    Json& row = rows.emplace_back(path_step(node));
    row["branches"] = has_descendants(data);
    if (has_value(data)) row["value"] = preview(value);
    if (!has_value(data) && node.depth() > 0)
      row["first"] = first_child_preview(call.context, node);
    if (should_stop(call, rows.size())) break;
  }
  page.resize(rows.size());
  if (!forward) {
    std::reverse(page.begin(), page.end());
    std::reverse(rows.begin(), rows.end());
  }
  return {{"rows", std::move(rows)},
          {"found", found          ? found->str()
                    : page.empty() ? ""
                                   : page.back().str()},
          {"earlier", !page.empty() && !level.beyond(page.front(), Direction::backward, 1).empty()},
          {"later", !page.empty() && !level.beyond(page.back(), Direction::forward, 1).empty()}};
}

/// Where levels before the last are open, it offers what the first match has there.
Json completion_view(const ApiCall& call) {
  const std::string text = call.request["text"];
  const std::size_t start = last_subscript_start(text);
  std::string prefix = text.substr(0, start);
  std::string to_complete = text.starts_with('^') ? text : '^' + text;
  if (start == 0) prefix = to_complete.substr(0, to_complete.find_last_of("^|]") + 1);
  try {
    if (start > 0) {
      const Pattern pattern{prefix + ')'};
      Range<Node> nodes = call.context.select(pattern, call.selection());
      if (nodes.begin() == nodes.end()) return Json::array();
      const Ref parent =
          nodes.begin()->ref().truncated(static_cast<int>(pattern.levels.size()) - 1);
      to_complete = parent(0).str();
      to_complete.replace(to_complete.size() - 2, 2, text.substr(start));
    }
  } catch (const std::exception&) {  // It is no pattern yet, or its first match is far away.
    return Json::array();
  }
  Json choices = Json::array();
  for (const std::string& choice : shell::complete(call.context, to_complete).choices) {
    choices.push_back(prefix + choice);
  }
  return choices;
}

}  // namespace caret::browse
