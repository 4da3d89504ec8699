// Operations on a whole database file. Backup and compaction load its nodes, in key order, into a
// temp file.
#pragma once

#include <caret/database.hpp>

#include "storage/core/findings.hpp"

namespace caret::storage::lmdb {

class Environment;

void backup(Environment& environment, const std::filesystem::path& to, const BackupOptions& options,
            std::optional<std::uint64_t> as_of);
/// Throws the error that backup() would throw if `to` cannot be created or replaced right now.
void check_backup_target(const std::filesystem::path& to, const BackupOptions& options);

enum class RepackGoal { shrink, upgrade };
/// Replaces a file with a packed copy, and returns true. Returns false and keeps the file if there
/// is nothing to shrink or upgrade. Throws Errc::damaged, and changes nothing, if the pages are
/// damaged or `inspect` reports a finding.
bool repack(const std::filesystem::path& path, RepackGoal goal, const Inspector& inspect);

/// Deletes a database, which must not be open anywhere. Returns false and keeps it if its pages are
/// damaged or `inspect` reports a finding.
bool remove(const std::filesystem::path& path, const Inspector& inspect);

}  // namespace caret::storage::lmdb
