#pragma once

#include <filesystem>

#include "storage/core/salvage_sink.hpp"

namespace caret::storage::lmdb {

/// Sends everything that can still be trusted in a file to `sink`, even if the file cannot be
/// opened as a database. The file is not changed. Returns its format.
int salvage(const std::filesystem::path& path, const SalvageSink& sink);

}  // namespace caret::storage::lmdb
