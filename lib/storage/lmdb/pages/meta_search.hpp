#pragma once

#include "storage/lmdb/pages/page.hpp"

namespace caret::storage::lmdb::pages {

/// Reconstructs the meta page of the newest commit by searching the file's other pages. Returns
/// nullopt if that commit's free list or directory cannot be found.
///
/// The result may be a commit that was interrupted before its meta page was written.
[[nodiscard]] std::optional<Meta> search_for_meta(const os::Descriptor& file);

}  // namespace caret::storage::lmdb::pages
