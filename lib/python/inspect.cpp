// Diff and statistics. Find is an iterator, and is in walks.cpp.
#include <caret/inspect.hpp>

#include "python/handle.hpp"

namespace caret::python {
namespace {

struct CopiedDifference {
  Ref ref;
  std::optional<std::string> before;
  std::optional<std::string> after;
};

std::optional<std::string> copy_value(const Node* node) {
  return node != nullptr ? std::optional{std::string{node->value()}} : std::nullopt;
}

/// A list of (Node, before, after). It is not an iterator, because that would have to belong to the
/// ThreadContexts of two databases.
nb::list diff_databases(const nb::object& owner, Handle& other, const nb::tuple& patterns,
                        bool exact, bool all_namespaces, Any limit) {
  const std::vector<Pattern> parsed = patterns_of(patterns);
  const std::uint64_t most = limit_of(limit);
  const DiffOptions options{
      .exact = exact, .all_namespaces = all_namespaces, .progress = check_signals_at};
  std::vector<CopiedDifference> found;
  const auto compare = [&](Context& before, Context& after) {
    Results<Difference> differences = diff(before, after, parsed, options);
    for (const Difference* one = nullptr; found.size() < most && (one = differences.next());) {
      const Node& node = one->before != nullptr ? *one->before : *one->after;
      found.push_back({full_ref(node), copy_value(one->before), copy_value(one->after)});
    }
  };
  if (auto& handle = nb::cast<Handle&>(owner); &handle == &other) {
    handle.enter().wait([&](Context& m) { compare(m, m); });
  } else {
    const Handle::Entry other_lease = other.enter();
    handle.enter().wait([&](Context& m) { compare(m, other_lease.context()); });
  }
  nb::list all;
  for (const auto& [ref, before, after] : found) {
    all.append(nb::make_tuple(Place::make(owner, ref), to_python(before), to_python(after)));
  }
  return all;
}

/// (the rows, the number of rows left out, the total)
nb::tuple stat_database(const nb::object& owner, const nb::tuple& patterns, Any depth, Any limit,
                        bool exact, bool smallest_first) {
  const std::vector<Pattern> parsed = patterns_of(patterns);
  StatisticsOptions options{.limit = limit_of(limit),
                            .smallest_first = smallest_first,
                            .exact = exact,
                            .progress = check_signals_at};
  if (!depth.is_none()) options.depth = whole<int>(depth, "a depth");
  const Statistics result = nb::cast<Handle&>(owner).enter().wait(
      [&](Context& m) { return statistics(m, parsed, options); });
  const auto fields = [](const nb::object& node, const Tally& tally) {
    return nb::make_tuple(node, tally.nodes, tally.key_bytes, tally.value_bytes, tally.depth);
  };
  nb::list rows;
  for (const Tally& row : result.rows) rows.append(fields(Place::make(owner, row.root), row));
  return nb::make_tuple(rows, result.rows_left_out, fields(nb::none(), result.total));
}

}  // namespace

void bind_inspect(nb::module_& module) {
  const auto plain = nb::arg();
  module.def("diff", diff_databases, plain, plain, plain, plain, plain, any_arg);
  module.def("stat", stat_database, plain, plain, any_arg, any_arg, plain, plain);
}

}  // namespace caret::python
