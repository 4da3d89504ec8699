#pragma once

#include <functional>

#include "storage/core/findings.hpp"
#include "storage/lmdb/pages/page_set.hpp"

namespace caret::storage::lmdb::pages {

/// Gives the last commit that readers were shown, if that is known.
using LastVisible = std::function<std::optional<std::uint64_t>()>;

/// Errc::damaged or Errc::version unless this is a database in our format that has all its pages
/// and that LMDB can safely open. It reads a handful of pages, and writers may be at work.
void vet(const os::Descriptor& file, const LastVisible& last_visible);

/// The newest commit that can be found in a file that vet() refuses. Sets `doubt` to what may be
/// lost by taking that one.
Meta likeliest_meta(const os::Descriptor& file, std::string& doubt);

/// Verifies every page of a commit, which something must keep from being reused. If it finds
/// nothing, LMDB can safely read and change that commit.
void survey(const os::Descriptor& file, const Meta& meta, int format, Findings& findings);
/// The same without the free list and the history. Returns the pages of all the rest.
PageSet survey_data(const os::Descriptor& file, const Meta& meta, int format, Findings& findings);

}  // namespace caret::storage::lmdb::pages
