#pragma once

#include "storage/lmdb/pages/page.hpp"

namespace caret::storage::lmdb::pages {

/// Rebuilds the header of the newest commit from the file's other pages. Nothing if its free list
/// or its list of tables cannot be found.
///
/// This can also find a commit that was interrupted before its header was written.
[[nodiscard]] std::optional<Meta> search_for_meta(const os::Descriptor& file);

}  // namespace caret::storage::lmdb::pages
