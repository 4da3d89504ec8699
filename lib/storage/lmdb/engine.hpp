#pragma once

#include <filesystem>
#include <memory>

#include "storage/core/engine.hpp"
#include "storage/core/findings.hpp"
#include "storage/lmdb/pages/page.hpp"

namespace caret::storage::lmdb {

/// Opens a file, making it first if the options say so. All opens of one file in a process get
/// the same engine, because a second LMDB environment would wreck the first one's locks.
std::shared_ptr<Engine> open(const std::filesystem::path& path, const Options& options,
                             const Initializer& initialize);

/// A new database whose files have no names left.
std::shared_ptr<Engine> open_temporary(const Initializer& initialize);

/// Verifies a file's pages and, if they are sound, has `inspect` look at the same commit.
/// Damage that keeps the file from being opened is thrown. Returns its format.
int verify(const std::filesystem::path& path, const Inspector& inspect, Findings& findings);

/// The header of a file's newest commit, whose pages are not reused while the result lives.
std::shared_ptr<const pages::Meta> pin_newest(const std::filesystem::path& path);

}  // namespace caret::storage::lmdb
