#pragma once

#include <map>
#include <vector>

#include "storage/postgres/lock_plan.hpp"
#include "storage/postgres/pinned_session.hpp"

namespace caret::storage::postgres {

/// Locks on a Context's home session. It tries for all of a request at once; failing that, it
/// queues for what was in the way while holding none of the rest, and tries again.
class RemoteLocker final : public Locker {
 public:
  RemoteLocker(Pool& pool, PinnedSession& session) : pool_{pool}, session_{session} {}
  ~RemoteLocker() override;

  bool acquire(std::span<const Claim> claims,
               std::optional<std::chrono::nanoseconds> timeout) override;
  void release(const Claim& claim) override;
  bool take_loss() noexcept override;

 private:
  bool take(Wire& wire, const std::vector<AdvisoryLock>& wanted,
            std::optional<std::chrono::nanoseconds> timeout) const;

  Pool& pool_;
  PinnedSession& session_;
  std::map<AdvisoryLock, std::size_t> held_;  // With how many claims need each.
  unsigned losses_reported_ = 0;
};

}  // namespace caret::storage::postgres
