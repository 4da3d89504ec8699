#pragma once

#include <caret/database.hpp>
#include <caret/error.hpp>

#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

inline void backup(Environment&, const std::filesystem::path&, const BackupOptions&) {
  throw Error{Errc::unimplemented, "backup"};
}
inline Space measure_space(Environment& environment) {
  const auto size = std::filesystem::file_size(environment.path());
  return {size, size};
}

}  // namespace caret::storage::lmdb
