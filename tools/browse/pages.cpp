// Pages of the nodes that a pattern selects: as a list, as a search and as a table.
#include <caret/inspect.hpp>
#include <caret/table.hpp>
#include <ostream>

#include "browse/views.hpp"

namespace caret::browse {
namespace {

/// Offers nodes to `take` until it has taken a page of them, or the time is up.
template <class Take>
Json read_page(const Visit& visit, Range<Node> nodes, Take take) try {
  std::size_t taken = 0;
  for (const Node& node : nodes) {
    taken += take(node) ? 1 : 0;
    if (taken == page_rows + 1 || visit.is_over()) return {{"next", node.name()}};
  }
  return {{"next", nullptr}};
} catch (const Pause& pause) {
  return {{"next", pause.passed.str()}};
}

Json link_to(const Visit& visit, const Node& node) {
  return {{"cursor", node.name()},
          {"ref", node.ref().in(std::nullopt).str()},
          {"namespace",
           node.name_space().empty() ? visit.context.current_namespace() : node.name_space()}};
}

Pattern one_pattern(const Visit& visit) {
  const std::vector<Pattern> all = Pattern::parse_all(visit.request["pattern"]);
  if (all.size() > 1) throw Error{Errc::syntax, "a table takes one pattern"};
  return all.front();
}

/// Gathers text up to a limit.
class BoundedText : public std::streambuf {
 public:
  explicit BoundedText(std::function<void(std::size_t)> check) : check_{std::move(check)} {}
  std::string text;

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    check_(text.size() + static_cast<std::size_t>(count));
    text.append(bytes, static_cast<std::size_t>(count));
    return count;
  }
  std::function<void(std::size_t)> check_;
};

}  // namespace

Json nodes_view(const Visit& visit) {
  Matcher matcher{visit.request["find"],
                  {.regex = !visit.request["regex"].empty(),
                   .ignore_case = visit.request["case"].empty() && !visit.request["find"].empty()}};
  Json rows = Json::array();
  Json page = read_page(
      visit, visit.context.select(visit.request["pattern"], visit.selection()),
      [&](const Node& node) {
        if (!matcher.matches(node)) return false;
        rows.emplace_back(link_to(visit, node))
            .update({{"label", shortened(node.name(), 400)}, {"value", preview(node.value())}});
        return true;
      });
  page["rows"] = std::move(rows);
  return page;
}

Json table_view(const Visit& visit) {
  const Pattern pattern = one_pattern(visit);
  TableOptions options{
      .delimiter = visit.delimiter(), .max_parts = 200, .limit = 0, .selection = visit.selection()};
  // A Table cannot pause, so first see how many rows can be found in time.
  options.selection.exact = true;
  Json page = read_page(visit, visit.context.select(pattern, options.selection),
                        [&](const Node& /*node*/) { return ++options.limit > 0; });
  options.selection.progress = nullptr;
  Table table{visit.context, pattern, options};
  page["columns"] = table.columns();
  page["rows"] = Json::array();
  while (table.next()) {
    Json& cells = page["rows"].emplace_back(link_to(visit, table.node()))["cells"];
    for (const Cell& cell : table.row()) cells.push_back(shortened(cell.text, 200));
  }
  return page;
}

/// Whole or not at all, since a file that was cut short would pass for the table.
std::string csv_view(const Visit& visit) {
  const auto check = [&](std::size_t size) {
    if (size <= 64U << 20U && !visit.request.abandoned() &&
        std::chrono::steady_clock::now() - visit.start < std::chrono::seconds{20}) {
      return;
    }
    throw Error{
        Errc::max_string,
        "a download has at most 64 MiB and 20 seconds: narrow the pattern, or use caret table"};
  };
  std::uint64_t seen = 0;
  Table table{visit.context,
              one_pattern(visit),
              {.delimiter = visit.delimiter(),
               .where =
                   [&](const Node& node) {
                     if (++seen % 1024 == 0 || node.value().size() > 4096) check(0);
                     return true;
                   },
               .selection = {.progress = [&](const Ref& /*passed*/) { check(0); }}}};
  BoundedText buffer{check};
  std::ostream stream{&buffer};
  stream.exceptions(std::ios::badbit);
  write_table(table, stream, {.excel = !visit.request["excel"].empty()});
  return std::move(buffer.text);
}

}  // namespace caret::browse
