// The view that returns one page of a level of the tree.
#include <algorithm>
#include <caret/text.hpp>

#include "browse/views/display.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

/// Parses a subscript that the user typed, with or without quotes.
Subscript typed_subscript(const std::string& text) try {
  std::string buffer;
  Scanner scanner{text, Charset::utf8, BareNumbers::verbatim};
  const std::string_view value = scanner.literal(buffer);
  return scanner.rest().empty() ? value : text;
} catch (const Error&) {
  return text;
}

/// After a jump, the target is this row of the page (counting from 1), so that the user sees the
/// rows just before it.
constexpr std::size_t jump_target_row = 4;

/// Whether to end a page early because time has run out. A page always reaches a jump's target.
bool should_stop(const ApiCall& call, std::size_t rows) {
  return rows >= jump_target_row && call.out_of_time();
}

/// One level of the tree: the children of the node in the parameter `ref`, or else the globals.
class TreeLevel {
 public:
  explicit TreeLevel(const ApiCall& call)
      : call_{call}, m_{call.context}, parent_{call.ref("ref")} {
    if (!parent_) names_ = m_.globals();
  }

  /// Returns up to `max_count` entries that follow `after` in `direction`, or fewer if time runs
  /// out.
  [[nodiscard]] std::vector<Ref> beyond(const std::optional<Ref>& after, Direction direction,
                                        std::size_t max_count) const {
    std::vector<Ref> found;
    if (parent_) {
      for (const Child& child : m_.children(*parent_, {.direction = direction, .after = after})) {
        found.push_back(child.ref());
        if (found.size() == max_count || should_stop(call_, found.size())) break;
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

  /// Returns the first entry that sorts at or after the text that the user typed.
  [[nodiscard]] std::optional<Ref> from(std::string text) const {
    if (parent_) {
      Range<Child> rest = m_.children(*parent_, {.from = typed_subscript(text)});
      return rest.begin() != rest.end() ? std::optional{rest.begin()->ref()} : std::nullopt;
    }
    if (text.starts_with('^')) text.erase(0, 1);
    const auto name = std::ranges::lower_bound(names_, text);
    return name != names_.end() ? std::optional{global(*name)} : std::nullopt;
  }

 private:
  const ApiCall& call_;
  Context& m_;
  std::optional<Ref> parent_;
  std::vector<std::string> names_;
};

}  // namespace

Json children_view(const ApiCall& call) {
  const TreeLevel level{call};
  std::optional<Ref> boundary = call.ref(call.ref("before") ? "before" : "after");
  bool forward = !call.ref("before");
  std::optional<Ref> found = call.ref("at");
  if (call.request.query.contains("jump")) {
    found = level.from(call.request["jump"]);
    forward = found.has_value();  // A jump past the end shows the last page.
  }
  if (found) {  // Start the page a few rows before the target.
    const std::vector<Ref> above = level.beyond(found, Direction::backward, jump_target_row);
    if (above.size() == jump_target_row) boundary = above.back();
  }
  std::vector<Ref> page =
      level.beyond(boundary, forward ? Direction::forward : Direction::backward, rows_per_page);
  // Near the end of the level, fill the page with earlier rows, so that a short level stays whole.
  std::size_t added = 0;
  if (found && boundary && !page.empty() && page.size() < rows_per_page && !call.out_of_time()) {
    const std::vector<Ref> earlier =
        level.beyond(page.front(), Direction::backward, rows_per_page - page.size());
    page.insert(page.begin(), earlier.rbegin(), earlier.rend());
    added = earlier.size();
  }

  Json rows = Json::array();
  for (const Ref& node : page) {
    std::string value;
    const Data data = call.context.data(node, value);
    Json& row = rows.emplace_back(path_step(node));
    row["branches"] = has_descendants(data);
    if (has_value(data)) row["value"] = preview(value);
    if (!has_value(data) && node.depth() > 0)
      row["first"] = first_child_preview(call.context, node);
    if (rows.size() > added && should_stop(call, rows.size() - added)) break;
  }
  page.resize(rows.size());
  if (!forward) {
    std::reverse(page.begin(), page.end());
    std::reverse(rows.begin(), rows.end());
  }
  if (!found && !page.empty()) found = page.back();
  return {{"rows", std::move(rows)},
          {"found", found ? found->str() : ""},
          {"earlier", !page.empty() && !level.beyond(page.front(), Direction::backward, 1).empty()},
          {"later", !page.empty() && !level.beyond(page.back(), Direction::forward, 1).empty()}};
}

}  // namespace caret::browse
