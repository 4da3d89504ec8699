#pragma once

#include <filesystem>

#include "storage/core/salvage_sink.hpp"

namespace caret::storage::lmdb {

/// Reads whatever can still be trusted in a file, even one that cannot be opened, and changes
/// nothing. Returns its format.
int salvage(const std::filesystem::path& path, const SalvageSink& sink);

}  // namespace caret::storage::lmdb
