#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "storage/core/locker.hpp"
#include "system/shared_memory.hpp"

namespace caret::storage::locks {

/// The advisory locks of one file, for the processes of one host. They cost nothing until the first
/// Locker is made.
class HostLocks {
 public:
  /// Puts right whatever a killed holder may have left, before its locks are used again.
  using Recover = std::function<void()>;
  HostLocks(const os::Descriptor& file, std::string path, Recover recover)
      : file_{file}, path_{std::move(path)}, recover_{std::move(recover)} {}

  /// The result must not outlive this object.
  std::unique_ptr<Locker> join();
  std::vector<LockState> list();

 private:
  const os::SharedMemory& memory();

  const os::Descriptor& file_;
  std::string path_;
  Recover recover_;
  std::mutex attaching_;
  std::optional<os::SharedMemory> memory_;
};

}  // namespace caret::storage::locks
