#include "storage/locks/host_locks.hpp"

#include <caret/error.hpp>

#include "storage/locks/lock_table.hpp"

namespace caret::storage::locks {
namespace {

LockTable& table_in(const os::SharedMemory& memory) {
  return *static_cast<LockTable*>(memory.get());
}

class HostLocker final : public Locker {
 public:
  HostLocker(const HostLocks::Recover& recover, const os::SharedMemory& memory)
      : recover_{recover}, memory_{memory}, table_{table_in(memory)} {
    const LockTable::Guard guard{table_, memory_};
    owner_ = table_.add_owner(memory_);
  }

  ~HostLocker() override {
    try {
      const LockTable::Guard guard{table_, memory_};
      table_.remove_owner(owner_, memory_);
    } catch (const Error&) {  // The table is ruined, and so holds nothing of ours.
    }
  }

  bool acquire(std::span<const Claim> claims,
               std::optional<std::chrono::nanoseconds> timeout) override {
    steps_.clear();
    for (const Claim& claim : claims) table_.trace(claim, steps_);
    if (!take(timeout.value_or(std::chrono::nanoseconds::max()))) return false;
    if (deaths_ != deaths_settled_) [[unlikely]]
      settle();
    return true;
  }

  void release(const Claim& claim) override {
    steps_.clear();
    table_.trace(claim, steps_);
    const LockTable::Guard guard{table_, memory_};
    table_.release(owner_, steps_);
  }

 private:
  bool take(std::chrono::nanoseconds timeout) {
    if (attempt(timeout)) return true;
    const auto start = std::chrono::steady_clock::now();
    for (auto left = timeout; left.count() > 0;) {
      table_.sleep(owner_, left);
      left = timeout - (std::chrono::steady_clock::now() - start);
      if (attempt(left)) return true;
    }
    return false;
  }

  /// After a failure we are in the queue exactly if there is time left.
  bool attempt(std::chrono::nanoseconds left) {
    const LockTable::Guard guard{table_, memory_};
    try {
      if (table_.try_take(owner_, steps_, memory_)) {
        deaths_ = table_.deaths();
        return true;
      }
    } catch (...) {
      table_.give_up(owner_, steps_);
      throw;
    }
    left.count() > 0 ? table_.enqueue(owner_, steps_, memory_) : table_.give_up(owner_, steps_);
    return false;
  }

  void settle() try {
    recover_();
    deaths_settled_ = deaths_;
  } catch (...) {
    const LockTable::Guard guard{table_, memory_};
    table_.release(owner_, steps_);
    throw;
  }

  const HostLocks::Recover& recover_;
  const os::SharedMemory& memory_;
  LockTable& table_;
  Index owner_;
  LockTable::Steps steps_;
  std::uint64_t deaths_ = 0;
  std::optional<std::uint64_t>
      deaths_settled_;  // None at first: a table can die with its last user.
};

}  // namespace

const os::SharedMemory& HostLocks::memory() {
  const std::lock_guard guard{attaching_};
  return memory_ ? *memory_ : memory_.emplace(file_, path_, LockTable::layout);
}

std::unique_ptr<Locker> HostLocks::join() {
  return std::make_unique<HostLocker>(recover_, memory());
}

std::vector<LockState> HostLocks::list() {
  if (!os::SharedMemory::exists(file_)) return {};
  const os::SharedMemory& shared = memory();
  const LockTable::Guard guard{table_in(shared), shared};
  return table_in(shared).list(shared);
}

}  // namespace caret::storage::locks
