// Loads tables and JSON documents, which do not name their globals as exports do.
#pragma once

#include <caret/formats.hpp>

namespace caret::formats {

/// Returns the one node that `pattern` matches exactly, or nullopt if it can match several.
[[nodiscard]] std::optional<Ref> node_named_by(const Pattern& pattern);

/// Implements StoreOptions::into. It reads the current nodes from `stored`, writes to `target`, and
/// returns the number of nodes written.
std::uint64_t load_into(Context& stored, Context& target, const std::vector<Source>& sources,
                        const ReadOptions& options, const StoreOptions& store);

}  // namespace caret::formats
