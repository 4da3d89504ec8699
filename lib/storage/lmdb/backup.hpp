// Backup and compaction. Both load the entries, in order, into a draft.
#pragma once

#include <caret/database.hpp>

#include "storage/core/findings.hpp"

namespace caret::storage::lmdb {

class Environment;

void backup(Environment& environment, const std::filesystem::path& to,
            const BackupOptions& options);

/// Errc::damaged, and nothing changes, if the pages are unsound or `inspect` finds anything.
void compact(const std::filesystem::path& path, const Inspector& inspect);

}  // namespace caret::storage::lmdb
