#pragma once

#include <functional>

#include "storage/core/findings.hpp"
#include "storage/lmdb/pages/page_set.hpp"

namespace caret::storage::lmdb::pages {

/// Gives the last commit that readers were shown, if that is known.
using LastVisible = std::function<std::optional<std::uint64_t>()>;

/// Errc::damaged or Errc::version unless this is a database in our format that has all its pages
/// and that LMDB can safely open. It reads a handful of pages, and writers may be at work.
void validate_before_open(const os::Descriptor& file, const LastVisible& last_visible);

/// The sound headers of a file that validate_before_open() refuses, the older first. One whose free
/// list is from another commit is left out, unless none would remain.
std::vector<Meta> trusted_metas(const os::Descriptor& file);

/// Verifies every page of a commit, which something must keep from being reused. If it finds
/// nothing, LMDB can safely read and change that commit.
void verify_commit(const os::Descriptor& file, const Meta& meta, int format, Findings& findings);
/// The same without the free list and the history. Returns the pages of all the rest.
PageSet verify_data_pages(const os::Descriptor& file, const Meta& meta, int format,
                          Findings& findings);

}  // namespace caret::storage::lmdb::pages
