#pragma once

#include <memory>

#include "storage/core/store.hpp"
#include "storage/lmdb/environment.hpp"

namespace caret::storage::lmdb {

/// `environment` must outlive the reader.
std::unique_ptr<Reader> make_reader(Environment& environment);

}  // namespace caret::storage::lmdb
