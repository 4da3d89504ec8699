// The catalog entries that storage itself relies on.
#pragma once

#include <caret/export.h>

#include <optional>
#include <string>
#include <string_view>

#include "storage/core/store.hpp"

namespace caret::storage {

inline constexpr std::string_view format_key = "format";
/// Format 1 stores one entry for each node, and format 2 packs nodes into runs.
inline constexpr int newest_format = 2;
/// This entry's value changes whenever the catalog does, so it shows whether a cached copy is
/// stale.
inline constexpr std::string_view generation_key = "generation";

/// Entries with this prefix sort last, and can change without a new generation.
inline constexpr std::string_view unversioned_prefix = "~";
/// This prefix plus a namespace's name is the key of the entry that holds its table number.
inline constexpr std::string_view namespace_prefix = "namespace:";
/// Returns the name of the namespace that is stored in `table`, if there is one.
std::optional<std::string> namespace_of_table(Cursor& catalog, Table table);

/// Parses the value of format_key. Throws Errc::version if it is greater than `newest`, and
/// Errc::damaged if it is missing or is not a format number.
CARET_API int check_format(std::optional<std::string_view> stored, std::string_view database,
                           int newest = newest_format);

/// The key of an entry whose value changes whenever `table` is emptied for reuse.
inline std::string epoch_key(Table table) { return "epoch:" + std::to_string(table); }

}  // namespace caret::storage
