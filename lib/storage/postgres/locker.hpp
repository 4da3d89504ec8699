#pragma once

#include <map>
#include <vector>

#include "storage/postgres/lock_plan.hpp"
#include "storage/postgres/pinned_session.hpp"

namespace caret::storage::postgres {

/// Holds a Context's locks as advisory locks on its PinnedSession. It tries to take all the locks
/// of a request at once. If one is not free, it waits for that one while holding none of the
/// others, and then tries again.
class RemoteLocker final : public Locker {
 public:
  RemoteLocker(Pool& pool, PinnedSession& session) : pool_{pool}, session_{session} {}
  ~RemoteLocker() override;

  bool acquire(std::span<const Claim> claims,
               std::optional<std::chrono::nanoseconds> timeout) override;
  void release(const Claim& claim) override;
  bool test_and_clear_lost() noexcept override;

 private:
  bool take(Wire& wire, const std::vector<AdvisoryLock>& wanted,
            std::optional<std::chrono::nanoseconds> timeout) const;

  Pool& pool_;
  PinnedSession& session_;
  // The value is the number of claims that need the lock.
  std::map<AdvisoryLock, std::size_t> held_;
  unsigned losses_reported_ = 0;
};

}  // namespace caret::storage::postgres
