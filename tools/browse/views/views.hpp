// The views, each of which answers one /api/ route. page/api.js documents their responses.
//
// Every response has a bounded size. A view that could take long stops at a time limit, and returns
// the position from which the page can resume.
#pragma once

#include "browse/views/api_call.hpp"

namespace caret::browse {

/// Returns a snapshot as of the commit in the parameter `asof`, or else of the current state.
[[nodiscard]] Snapshot snapshot_for(const ApiCall& call);

[[nodiscard]] Json changes_view(const ApiCall& call);
[[nodiscard]] Json children_view(const ApiCall& call);
[[nodiscard]] Json commit_at_view(const ApiCall& call);
[[nodiscard]] Json completion_view(const ApiCall& call);
[[nodiscard]] Json history_view(const ApiCall& call);
[[nodiscard]] Json node_view(const ApiCall& call);
[[nodiscard]] Json nodes_view(const ApiCall& call);
[[nodiscard]] Json schema_view(const ApiCall& call);
[[nodiscard]] Json similar_view(const ApiCall& call);
[[nodiscard]] Json sizes_view(const ApiCall& call);
[[nodiscard]] Json sql_view(const ApiCall& call);
[[nodiscard]] Json table_view(const ApiCall& call);

// These two return a file to download.
[[nodiscard]] std::string csv_view(const ApiCall& call);
[[nodiscard]] std::string value_view(const ApiCall& call);

}  // namespace caret::browse
