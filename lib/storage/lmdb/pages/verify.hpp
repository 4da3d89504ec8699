#pragma once

#include <functional>

#include "storage/core/findings.hpp"
#include "storage/lmdb/pages/page_set.hpp"

namespace caret::storage::lmdb::pages {

/// Returns the last commit that was made visible to readers, if that is known.
using LastVisible = std::function<std::optional<std::uint64_t>()>;

/// Throws Errc::damaged or Errc::version unless the file is a CaretDB database in a known format,
/// is not truncated, and can safely be opened by LMDB. It reads only a few pages, and may run
/// concurrently with writers.
void validate_before_open(const os::Descriptor& file, const LastVisible& last_visible);

/// Returns the valid meta pages, the older first, of a file that validate_before_open() rejects.
/// One whose free list belongs to another commit is left out, unless none would remain.
std::vector<Meta> trusted_metas(const os::Descriptor& file);

/// Verifies every page of a commit. The caller must keep those pages from being reused. If there
/// are no findings, LMDB can safely read and modify that commit.
void verify_commit(const os::Descriptor& file, const Meta& meta, int format, Findings& findings);
/// Like verify_commit(), but skips the free list and the history. Returns the pages that the
/// directory and the other tables use.
PageSet verify_data_pages(const os::Descriptor& file, const Meta& meta, int format,
                          Findings& findings);

}  // namespace caret::storage::lmdb::pages
