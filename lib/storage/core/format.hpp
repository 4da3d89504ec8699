// The catalog entries that storage itself relies on.
#pragma once

#include <caret/export.h>

#include <optional>
#include <string>
#include <string_view>

#include "storage/core/store.hpp"

namespace caret::storage {

inline constexpr std::string_view format_key = "format";
inline constexpr std::string_view format_version = "1";
/// Its value changes with every change to the catalog.
inline constexpr std::string_view generation_key = "generation";

/// Takes the value of format_key. Errc::version if it is newer, Errc::damaged if it is no version.
CARET_API void check_format(std::optional<std::string_view> stored, std::string_view database);

/// Its value changes whenever that table is emptied for another use.
inline std::string epoch_key(Table table) { return "epoch:" + std::to_string(table); }

}  // namespace caret::storage
