#pragma once

#include <filesystem>
#include <memory>

#include "storage/core/engine.hpp"
#include "storage/core/findings.hpp"
#include "storage/lmdb/pages/page.hpp"

namespace caret::storage::lmdb {

/// Opens a database file, creating it first if the options say so. All opens of one file in a
/// process share one engine, because a second LMDB environment would break the first one's locks.
std::shared_ptr<Engine> open(const std::filesystem::path& path, const Options& options,
                             const Initializer& initialize);

/// Creates a database whose files are already unlinked, so that it disappears when it is closed.
std::shared_ptr<Engine> open_temporary(const Initializer& initialize);

/// Verifies a file's pages, and has `inspect` check the same commit; see Snapshot::verify().
/// Returns the file's format. Damage that keeps the file from being opened is thrown instead of
/// being added to `findings`.
int verify(const std::filesystem::path& path, const Inspector& inspect, Findings& findings);

/// Returns the meta page of a file's newest commit. That commit's pages are not reused while the
/// result lives.
std::shared_ptr<const pages::Meta> pin_newest(const std::filesystem::path& path);

}  // namespace caret::storage::lmdb
