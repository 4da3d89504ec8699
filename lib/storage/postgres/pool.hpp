#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "storage/postgres/wire.hpp"

namespace caret::storage::postgres {

/// The use of a Wire. Its last holder leaves it with no transaction and no lock.
using Lease = std::shared_ptr<Wire>;

/// A database's idle sessions, which threads share. It outlives its leases.
class Pool {
 public:
  explicit Pool(const std::string& url) : address_{url} { idle_.reserve(max_idle); }

  /// Connects if no idle session is alive. `cancel` applies until the lease ends.
  Lease lease(CancelCheck cancel = {});
  /// Errc::unimplemented if `wire` leads through a pooler that is not in session mode. The first
  /// call needs other sessions for a moment: Errc::busy if the pooler has none to spare.
  void require_own_session(Wire& wire);

 private:
  static constexpr std::size_t max_idle = 32;
  Lease make_lease(std::unique_ptr<Wire> wire);
  Lease lease_for_probe();
  std::unique_ptr<Wire> take_idle();
  void put_back(std::unique_ptr<Wire> wire) noexcept;

  const Address address_;
  std::mutex
      probe_mutex_;  // One probe at a time, so that threads do not use up a pooler's sessions.
  std::atomic<bool> session_mode_proved_{false};
  std::mutex mutex_;
  std::vector<std::unique_ptr<Wire>> idle_;
};

}  // namespace caret::storage::postgres
