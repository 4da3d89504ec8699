#pragma once

#include <caret/error.hpp>
#include <memory>
#include <vector>

#include "storage/core/locker.hpp"
#include "storage/lmdb/file.hpp"

namespace caret::storage::lmdb {

class FileLocks {
 public:
  explicit FileLocks(File&) {}
  std::unique_ptr<Locker> join() { throw Error{Errc::unimplemented, "LOCK"}; }
  std::vector<LockState> list() { throw Error{Errc::unimplemented, "LOCK"}; }
};

}  // namespace caret::storage::lmdb
