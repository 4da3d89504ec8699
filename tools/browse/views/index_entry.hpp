#pragma once

#include "browse/views/api_call.hpp"

namespace caret::browse {

/// If the node looks like an index entry, adds the `record` that it refers to to `row`. It needs no
/// schema, and recognizes two layouts:
///
///   ^a(...,"B",key,id)    for ^a(...,id), as in FileMan
///   ^aI(...,key,id)       for ^aD(id), as in IRIS; and likewise ^aIndex or ^aIdx for ^a(id)
void add_indexed_record(const ApiCall& call, const Ref& node, std::string_view value, Json& row);

}  // namespace caret::browse
