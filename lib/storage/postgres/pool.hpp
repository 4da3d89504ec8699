#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "storage/postgres/wire.hpp"

namespace caret::storage::postgres {

/// A Wire borrowed from a Pool. The last holder must leave it with no open transaction and no
/// locks.
using Lease = std::shared_ptr<Wire>;

/// A thread-safe pool of a database's idle sessions. It must outlive its leases.
class Pool {
 public:
  explicit Pool(const std::string& url) : address_{url} { idle_.reserve(max_idle); }

  /// Returns an idle session, or connects if none is alive. `cancel` applies until the lease ends.
  Lease lease(CancelCheck cancel = {});
  /// Throws Errc::unimplemented if `wire` goes through a pooler that is not in session mode. The
  /// first check briefly needs other sessions, and throws Errc::busy if the pooler has none to
  /// spare.
  void require_own_session(Wire& wire);

 private:
  static constexpr std::size_t max_idle = 32;
  Lease make_lease(std::unique_ptr<Wire> wire);
  Lease lease_for_probe();
  std::unique_ptr<Wire> take_idle();
  void put_back(std::unique_ptr<Wire> wire) noexcept;

  const Address address_;
  // Guards the write to session_mode_proved_. It allows one probe at a time, so that threads do not
  // use up a pooler's sessions.
  std::mutex probe_mutex_;
  std::atomic<bool> session_mode_proved_{false};
  std::mutex mutex_;  // Guards idle_.
  std::vector<std::unique_ptr<Wire>> idle_;
};

}  // namespace caret::storage::postgres
