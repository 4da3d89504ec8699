// What lies at a path. It is exported for the tools, and is no part of the interface.
#pragma once

#include <caret/export.h>

#include <filesystem>

namespace caret::detail {

/// Whether it is a regular file with a header of a database, be the rest sound or not.
[[nodiscard]] CARET_API bool is_database_file(const std::filesystem::path& path);
/// The same, or one of the files beside it.
[[nodiscard]] CARET_API bool belongs_to_a_database(const std::filesystem::path& path);
/// Whether it is a pipe or some other file. An empty one, as mktemp leaves, becomes a database.
[[nodiscard]] CARET_API bool holds_an_export(const std::filesystem::path& path);

}  // namespace caret::detail
