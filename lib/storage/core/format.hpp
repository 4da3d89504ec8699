// The catalog entries that storage itself relies on.
#pragma once

#include <caret/export.h>

#include <optional>
#include <string>
#include <string_view>

#include "storage/core/store.hpp"

namespace caret::storage {

inline constexpr std::string_view format_key = "format";
/// Format 1 has an entry for each node, and format 2 packs nodes into runs.
inline constexpr int newest_format = 2;
/// Its value changes with every change to the catalog.
inline constexpr std::string_view generation_key = "generation";

/// Entries from here on change without it.
inline constexpr std::string_view unversioned_prefix = "~";
/// With a namespace's name, the key to the number of its table.
inline constexpr std::string_view namespace_prefix = "namespace:";
std::optional<std::string> namespace_with(Cursor& catalog, Table table);

/// Reads the value of format_key. Errc::version if it is past `newest`, Errc::damaged if it is no
/// version.
CARET_API int check_format(std::optional<std::string_view> stored, std::string_view database,
                           int newest = newest_format);

/// Its value changes whenever that table is emptied for another use.
inline std::string epoch_key(Table table) { return "epoch:" + std::to_string(table); }

}  // namespace caret::storage
