// What a path or URL refers to. The rules of caret.hpp hold here too.
#pragma once

#include <caret/export.h>

#include <caret/database.hpp>
#include <filesystem>
#include <string_view>

namespace caret {

/// Whether a location is meant for PostgreSQL, even if it is mistyped. Such a text may hold a
/// password, so keep it out of messages and file names.
[[nodiscard]] CARET_API bool is_server_url(std::string_view location);
/// Whether it is a regular file with a database's header. The rest may be damaged. A file whose
/// header has been zeroed counts if its lock file is beside it.
[[nodiscard]] CARET_API bool is_database_file(const std::filesystem::path& path);
/// Whether it is a database file, or the lock file or sequences file of one.
[[nodiscard]] CARET_API bool belongs_to_database(const std::filesystem::path& path);
/// Whether `location` is for open_export() rather than Database::open() with these options. That is
/// any file, folder or pipe that does not belong to a database. An empty file counts only if it is
/// to be opened read-only and has no lock file: otherwise it becomes a database, or was one.
[[nodiscard]] CARET_API bool is_export(const std::filesystem::path& location,
                                       const Options& options = {});

}  // namespace caret
