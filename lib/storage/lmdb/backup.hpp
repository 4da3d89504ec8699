// Work on a file as a whole. Backup and compaction load its entries, in order, into a draft.
#pragma once

#include <caret/database.hpp>

#include "storage/core/findings.hpp"

namespace caret::storage::lmdb {

class Environment;

void backup(Environment& environment, const std::filesystem::path& to, const BackupOptions& options,
            std::optional<std::uint64_t> as_of);

enum class Aim { shrink, upgrade };
/// Replaces a file with a packed copy, and returns true, unless that would not serve the aim.
/// Errc::damaged, and nothing changes, if the pages are unsound or `inspect` finds anything.
bool repack(const std::filesystem::path& path, Aim aim, const Inspector& inspect);

/// Deletes a file that nobody has open, unless its pages are unsound or `inspect` finds anything.
bool remove(const std::filesystem::path& path, const Inspector& inspect);

}  // namespace caret::storage::lmdb
