#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "storage/core/locker.hpp"
#include "storage/lmdb/environment.hpp"
#include "storage/lmdb/shared_memory.hpp"

namespace caret::storage::lmdb {

/// The advisory locks of one file. They cost nothing until the first Locker is made.
class FileLocks {
 public:
  explicit FileLocks(Environment& environment) : environment_{environment} {}

  /// The result must not outlive this object.
  std::unique_ptr<Locker> join();
  std::vector<LockState> list();

 private:
  const SharedMemory& memory();

  Environment& environment_;
  std::mutex attaching_;
  std::optional<SharedMemory> memory_;
};

}  // namespace caret::storage::lmdb
