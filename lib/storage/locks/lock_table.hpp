#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "storage/core/wait.hpp"
#include "storage/locks/requester.hpp"

namespace caret::storage::locks {

/// The locks and pending requests on one database file, shared by all processes on the host. The
/// writer lock is an ordinary exclusive lock in the table, under a hash that is reserved for it.
class LockTable {
 public:
  /// For the arguments, see the constructor of CellTable.
  LockTable(const os::Descriptor& file, std::uint64_t offset, char* memory);

  /// Creates a Locker, which must not outlive this object. `recover` repairs whatever a killed lock
  /// holder may have left unfinished. The Locker calls it before returning from its first
  /// successful acquire(), and again whenever an owner has died since the last call.
  std::unique_ptr<Locker> make_locker(std::function<void()> recover, CancelCheck cancel = {});
  /// Lists the held locks, followed by the pending requests in queue order.
  [[nodiscard]] std::vector<LockState> locks() const;
  /// Lists the holder of the writer lock, followed by its waiters in queue order.
  [[nodiscard]] std::vector<Activity> writers() const;
  [[nodiscard]] bool writers_waiting() const;

  /// Holds the writer lock for its lifetime. Any thread may destroy it.
  class WriterClaim {
   public:
    /// Waits until it has the lock, or until `time_left` throws.
    WriterClaim(LockTable& table, const Requester::TimeLeft& time_left);
    WriterClaim(const WriterClaim&) = delete;
    WriterClaim& operator=(const WriterClaim&) = delete;
    ~WriterClaim() { requester_.release({&key_, 1}); }

   private:
    Requester requester_;
    const EntryKey& key_;
  };

 private:
  /// Sorts entries so that held ones come first, followed by pending ones by ticket. It drops those
  /// whose owner is known to be dead or whose ticket has expired.
  [[nodiscard]] std::vector<ObservedEntry> in_queue_order(std::vector<ObservedEntry> entries) const;

  CellTable cells_;
  EntryKey writer_key_;
};

}  // namespace caret::storage::locks
