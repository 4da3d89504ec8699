#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "storage/core/wait.hpp"
#include "storage/locks/requester.hpp"

namespace caret::storage::locks {

/// Who holds and who wants which locks on one file, among the processes of one host. The writer
/// lock is one more lock, under a name of its own.
class LockTable {
 public:
  /// The arguments are those of Cells.
  LockTable(const os::Descriptor& file, std::uint64_t offset, char* memory);

  /// `recover` puts right whatever a killed holder may have left, before its locks are used again.
  /// The result must not outlive this object.
  std::unique_ptr<Locker> join(std::function<void()> recover, CancelCheck cancel = {});
  /// Holders, then waiters in their order.
  [[nodiscard]] std::vector<LockState> locks() const;
  /// The same for the writer lock.
  [[nodiscard]] std::vector<Activity> writers() const;
  [[nodiscard]] bool writers_waiting() const;

  /// Holds the writer lock. Any thread may destroy it.
  class WriterClaim {
   public:
    WriterClaim(LockTable& table, const Requester::TimeLeft& time_left);
    WriterClaim(const WriterClaim&) = delete;
    WriterClaim& operator=(const WriterClaim&) = delete;
    ~WriterClaim() { requester_.release({&key_, 1}); }

   private:
    Requester requester_;
    const EntryKey& key_;
  };

 private:
  /// Those of the living, with the holders' first.
  [[nodiscard]] std::vector<ObservedEntry> in_queue_order(std::vector<ObservedEntry> entries) const;

  Cells cells_;
  EntryKey writer_key_;
};

}  // namespace caret::storage::locks
