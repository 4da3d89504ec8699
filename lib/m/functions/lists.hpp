#pragma once

#include <optional>
#include <vector>

#include "m/functions/function.hpp"
#include "m/run/lvalue.hpp"

namespace caret::m {

/// The variables of SET $LISTBUILD(a,,c)=list. An omitted one is nullopt.
using ListTargets = std::vector<std::optional<Lvalue>>;

[[nodiscard]] ListTargets resolve_list_targets(Machine& machine, const Expression& call);
/// Leaves a variable unchanged if the list has no value for it.
void assign_list_items(Machine& machine, const ListTargets& targets, std::string_view list);

}  // namespace caret::m
