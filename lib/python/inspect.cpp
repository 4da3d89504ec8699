// Bindings for diff and statistics. Find returns an iterator, so it is in walks.cpp.
#include <caret/inspect.hpp>

#include "base/full_name.hpp"
#include "python/differences.hpp"

namespace caret::python {
namespace {

std::optional<std::string> copy_value(const Node* node) {
  return node != nullptr ? std::optional{std::string{node->value()}} : std::nullopt;
}

/// Returns a list of (Node, before, after). An iterator would have to belong to the ThreadContexts
/// of two databases at once.
nb::list diff_databases(const nb::object& owner, Handle& other, const nb::tuple& patterns,
                        bool exact, bool all_namespaces, Any limit) {
  const std::vector<Pattern> parsed = patterns_of(patterns);
  const std::uint64_t max_results = limit_of(limit);
  const DiffOptions options{
      .exact = exact, .all_namespaces = all_namespaces, .progress = check_signals_on_progress};
  std::vector<CopiedDifference> found;
  const auto compare = [&](Context& before, Context& after) {
    Results<Difference> differences = diff(before, after, parsed, options);
    while (found.size() < max_results) {
      const Difference* difference = differences.next();
      if (difference == nullptr) break;
      const Node& node = difference->before != nullptr ? *difference->before : *difference->after;
      found.push_back(
          {full_ref(node), copy_value(difference->before), copy_value(difference->after)});
    }
  };
  if (auto& handle = nb::cast<Handle&>(owner); &handle == &other) {
    handle.lease().blocking([&](Context& m) { compare(m, m); });
  } else {
    const Handle::OperationLease other_lease = other.lease();
    handle.lease().blocking([&](Context& m) { compare(m, other_lease.context()); });
  }
  return to_python(owner, found);
}

/// Returns (the rows, the number of rows left out, the total).
nb::tuple stat_database(const nb::object& owner, const nb::tuple& patterns, Any depth, Any limit,
                        bool exact, bool smallest_first) {
  const std::vector<Pattern> parsed = patterns_of(patterns);
  StatisticsOptions options{.limit = limit_of(limit),
                            .smallest_first = smallest_first,
                            .exact = exact,
                            .progress = check_signals_on_progress};
  if (!depth.is_none()) options.depth = integer_as<int>(depth, "a depth");
  const Statistics result = nb::cast<Handle&>(owner).lease().blocking(
      [&](Context& m) { return statistics(m, parsed, options); });
  const auto fields = [](const nb::object& node, const Tally& tally) {
    return nb::make_tuple(node, tally.nodes, tally.key_bytes, tally.value_bytes, tally.depth);
  };
  nb::list rows;
  for (const Tally& row : result.rows) rows.append(fields(NodeObject::make(owner, row.root), row));
  return nb::make_tuple(rows, result.rows_left_out, fields(nb::none(), result.total));
}

}  // namespace

void bind_inspect(nb::module_& module) {
  const auto typed_arg = nb::arg();
  module.def("diff", diff_databases, typed_arg, typed_arg, typed_arg, typed_arg, typed_arg,
             any_arg);
  module.def("stat", stat_database, typed_arg, typed_arg, any_arg, any_arg, typed_arg, typed_arg);
}

}  // namespace caret::python
