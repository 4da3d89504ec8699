// The views of the nodes that a pattern selects: a list or a search, and a table.
#include <caret/inspect.hpp>
#include <caret/table.hpp>

#include "browse/views/display.hpp"
#include "browse/views/index_entry.hpp"
#include "browse/views/views.hpp"

namespace caret::browse {
namespace {

/// Calls `take` with each node until it has returned true for one more than a page of them, or time
/// runs out. Returns an object whose "next" is the position to resume after, or null at the end.
template <class Take>
Json read_page(const ApiCall& call, Range<Node> nodes, Take take) try {
  std::size_t taken = 0;
  for (const Node& node : nodes) {
    taken += take(node) ? 1 : 0;
    if (taken == rows_per_page + 1 || call.out_of_time()) return {{"next", node.name()}};
  }
  return {{"next", nullptr}};
} catch (const TimeLimitReached& stop) {
  return {{"next", stop.last_skipped.str()}};
}

Json link_to(const ApiCall& call, const Node& node) {
  return {{"cursor", node.name()},
          {"ref", node.ref().in(std::nullopt).str()},
          {"namespace",
           node.name_space().empty() ? call.context.current_namespace() : node.name_space()}};
}

}  // namespace

Json nodes_view(const ApiCall& call) {
  const std::string sought = call.request["find"];
  Matcher matcher{sought,
                  {.regex = !call.request["regex"].empty(),
                   .ignore_case = call.request["case"].empty() && !sought.empty()}};
  Json rows = Json::array();
  const auto add_row = [&](const Node& node) {
    if (!matcher.matches(node)) return false;
    Json& row = rows.emplace_back(link_to(call, node));
    row.update({{"label", escaped(node.name())}, {"value", preview(node.value())}});
    if (!sought.empty()) row["marked"] = marked_matches(node, matcher);
    const Ref ref = node.name_space().empty() ? node.ref() : node.ref().in(node.name_space());
    add_indexed_record(call, ref, node.value(), row);
    return true;
  };
  Json page =
      read_page(call, call.context.select(call.request["pattern"], call.selection()), add_row);
  page["rows"] = std::move(rows);
  return page;
}

Json table_view(const ApiCall& call) {
  constexpr std::size_t max_cell_bytes = 200;
  const Pattern pattern = call.table_pattern();
  TableOptions options{
      .delimiter = call.delimiter(), .max_parts = 200, .limit = 0, .selection = call.selection()};
  // A Table cannot stop at the time limit, so first count the rows that can be found in time, and
  // use that as its row limit.
  options.selection.exact = true;
  Json page =
      read_page(call, call.context.select(pattern, options.selection), [&](const Node& /*node*/) {
        ++options.limit;
        return true;
      });
  options.selection.progress = nullptr;
  Table table{call.context, pattern, options};
  page["columns"] = table.columns();
  page["rows"] = Json::array();
  while (table.next()) {
    Json& row = page["rows"].emplace_back(link_to(call, table.node()));
    row["isList"] = !list_in(table.node().value()).empty();
    for (std::size_t i = 0; const Cell& cell : table.row()) {
      const bool is_value = table.columns()[i++].starts_with('v');
      row["cells"].push_back(truncated_text(cell.text, is_value ? max_cell_bytes : SIZE_MAX));
    }
  }
  return page;
}

}  // namespace caret::browse
