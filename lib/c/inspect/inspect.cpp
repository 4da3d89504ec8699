// The C functions of libcaret-inspect.
#include <caret/inspect.hpp>

#include "base/full_name.hpp"
#include "c/bridge.hpp"

namespace caret::c {
namespace {

/// Copies the value to `buffer`, so that a NUL follows it.
caret_bytes value_of(const Node* node, std::string& buffer) {
  return node != nullptr ? to_bytes(buffer.assign(node->value())) : caret_bytes{};
}

caret_tally to_tally(const Tally& tally, std::string_view name) {
  return {to_bytes(name), tally.nodes, tally.key_bytes, tally.value_bytes, tally.depth};
}

}  // namespace

CARET_C_BEGIN

caret_status caret_find(caret_context* context, caret_bytes text, caret_bytes patterns,
                        uint32_t flags, caret_item_callback visit, void* argument) {
  return with_context(context, [&](Context& m) -> caret_status {
    check_flags(flags, CARET_EXACT | CARET_REGEX | CARET_IGNORE_CASE | CARET_SKIP_VALUES |
                           CARET_SKIP_SUBSCRIPTS);
    required(visit, "visit");
    const Matcher matcher{std::string{to_view(text)},
                          {.regex = (flags & CARET_REGEX) != 0,
                           .ignore_case = (flags & CARET_IGNORE_CASE) != 0,
                           .values = (flags & CARET_SKIP_VALUES) == 0,
                           .subscripts = (flags & CARET_SKIP_SUBSCRIPTS) == 0}};
    const FindOptions options{.selection = {.exact = (flags & CARET_EXACT) != 0}};
    for (const Node& node : find(m, matcher, to_patterns(patterns), options)) {
      const std::string name = full_name(node);
      std::string value;
      const caret_item item{to_bytes(name), value_of(&node, value)};
      if (const caret_status status = visit(&item, argument); status != CARET_OK) return status;
    }
    return CARET_OK;
  });
}

caret_status caret_diff(caret_context* before, caret_context* after, caret_bytes patterns,
                        uint32_t flags, caret_difference_callback visit, void* argument) {
  return with_context(before, [&](Context& m) -> caret_status {
    check_flags(flags, CARET_EXACT | CARET_ALL_NAMESPACES);
    required(visit, "visit");
    const DiffOptions options{.exact = (flags & CARET_EXACT) != 0,
                              .all_namespaces = (flags & CARET_ALL_NAMESPACES) != 0};
    for (const auto& [old_node, new_node] :
         diff(m, required(after, "after").context, to_patterns(patterns), options)) {
      const std::string name = full_name(old_node != nullptr ? *old_node : *new_node);
      std::string old_value;
      std::string new_value;
      const caret_difference difference{to_bytes(name), value_of(old_node, old_value),
                                        value_of(new_node, new_value)};
      if (const caret_status status = visit(&difference, argument); status != CARET_OK)
        return status;
    }
    return CARET_OK;
  });
}

caret_status caret_stat(caret_context* context, caret_bytes patterns,
                        const caret_stat_options* options, caret_tally* total,
                        caret_tally_callback visit, void* argument) {
  return with_context(context, [&](Context& m) -> caret_status {
    const caret_stat_options given = to_options(options);
    check_flags(given.flags, CARET_EXACT | CARET_SMALLEST_FIRST);
    StatisticsOptions stat_options{.smallest_first = (given.flags & CARET_SMALLEST_FIRST) != 0,
                                   .exact = (given.flags & CARET_EXACT) != 0};
    if (given.depth != nullptr) stat_options.depth = *given.depth;
    if (given.limit != 0) stat_options.limit = given.limit;
    if (visit == nullptr) stat_options.limit = 0;
    const Statistics result = statistics(m, to_patterns(patterns), stat_options);
    if (total != nullptr) *total = to_tally(result.total, "");
    if (visit == nullptr) return CARET_OK;
    for (const Tally& row : result.rows) {
      const std::string name = row.root.str();
      const caret_tally tally = to_tally(row, name);
      if (const caret_status status = visit(&tally, argument); status != CARET_OK) return status;
    }
    return CARET_OK;
  });
}

CARET_C_END
}  // namespace caret::c
