// The views of the nodes that a pattern selects: a list or search, a table, and a CSV download.
#include <caret/inspect.hpp>
#include <caret/table.hpp>
#include <ostream>

#include "browse/views.hpp"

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

Pattern one_pattern(const ApiCall& call) {
  const std::vector<Pattern> all = Pattern::parse_all(call.request["pattern"]);
  if (all.size() > 1) throw Error{Errc::syntax, "a table takes one pattern"};
  return all.front();
}

/// Collects output in a string. Before each write it calls `check` with the new size, which may
/// throw to enforce a limit.
class BoundedBuffer : public std::streambuf {
 public:
  explicit BoundedBuffer(std::function<void(std::size_t)> check) : check_{std::move(check)} {}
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

Json nodes_view(const ApiCall& call) {
  Matcher matcher{call.request["find"],
                  {.regex = !call.request["regex"].empty(),
                   .ignore_case = call.request["case"].empty() && !call.request["find"].empty()}};
  Json rows = Json::array();
  Json page = read_page(call, call.context.select(call.request["pattern"], call.selection()),
                        [&](const Node& node) {
                          if (!matcher.matches(node)) return false;
                          rows.emplace_back(link_to(call, node))
                              .update({{"label", truncated_text(node.name(), max_name_bytes)},
                                       {"value", preview(node.value())}});
                          return true;
                        });
  page["rows"] = std::move(rows);
  return page;
}

Json table_view(const ApiCall& call) {
  const Pattern pattern = one_pattern(call);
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
    Json& cells = page["rows"].emplace_back(link_to(call, table.node()))["cells"];
    for (const Cell& cell : table.row())
      cells.push_back(truncated_text(cell.text, max_label_bytes));
  }
  return page;
}

/// Returns the complete table or throws, because a truncated file could be mistaken for the whole
/// table.
std::string csv_view(const ApiCall& call) {
  constexpr std::size_t max_csv_bytes = 64U << 20U;
  static constexpr std::chrono::seconds time_limit{20};
  constexpr std::uint64_t check_interval = 1024;
  const auto check = [&](std::size_t size) {
    if (size <= max_csv_bytes && !call.request.abandoned() &&
        std::chrono::steady_clock::now() - call.start < time_limit) {
      return;
    }
    throw Error{
        Errc::max_string,
        "a download is limited to 64 MiB and 20 seconds: narrow the pattern, or use caret table"};
  };
  std::uint64_t seen = 0;
  Table table{call.context,
              one_pattern(call),
              {.delimiter = call.delimiter(),
               .where =
                   [&](const Node& node) {
                     ++seen;
                     if (seen % check_interval == 0 || node.value().size() > large_value_bytes)
                       check(0);
                     return true;
                   },
               .selection = {.progress = [&](const Ref& /*last_skipped*/) { check(0); }}}};
  BoundedBuffer buffer{check};
  std::ostream stream{&buffer};
  stream.exceptions(std::ios::badbit);
  write_table(table, stream, {.excel = !call.request["excel"].empty()});
  return std::move(buffer.text);
}

}  // namespace caret::browse
