#include "storage/postgres/pool.hpp"

#include "storage/postgres/pooler.hpp"

namespace caret::storage::postgres {

Lease Pool::lease(CancelCheck cancel) {
  std::unique_ptr<Wire> wire = take_idle();
  if (!wire) wire = std::make_unique<Wire>(address_);
  wire->set_cancel_check(std::move(cancel));
  return make_lease(std::move(wire));
}

Lease Pool::make_lease(std::unique_ptr<Wire> wire) {
  return {wire.release(), [this, fork_guard = os::ForkGuard{}](Wire* used) {
            std::unique_ptr<Wire> owned{used};
            if (!fork_guard.inherited()) put_back(std::move(owned));
          }};
}

void Pool::require_own_session(Wire& wire) {
  if (!wire.is_pooled() || session_mode_proved_) return;
  const std::lock_guard guard{probe_mutex_};
  if (session_mode_proved_) return;
  const Lease other = lease_for_probe();
  // LISTEN has no effect inside a transaction.
  if (wire.in_transaction()) {
    require_session_mode(*lease_for_probe(), *other);
  } else {
    require_session_mode(wire, *other);
  }
  session_mode_proved_ = true;
}

/// Returns an idle session, or else a new one. A new one is closed after use instead of being
/// pooled, because other clients of the pooler may be waiting for it.
Lease Pool::lease_for_probe() {
  if (std::unique_ptr<Wire> wire = take_idle()) return make_lease(std::move(wire));
  return std::make_shared<Wire>(address_, std::chrono::seconds{5});
}

std::unique_ptr<Wire> Pool::take_idle() {
  const std::lock_guard guard{mutex_};
  while (!idle_.empty()) {
    std::unique_ptr<Wire> wire = std::move(idle_.back());
    idle_.pop_back();
    if (wire->alive()) return wire;
  }
  return nullptr;
}

void Pool::put_back(std::unique_ptr<Wire> wire) noexcept {
  wire->set_cancel_check(nullptr);
  // An earlier rollback can fail if it is cancelled from outside, as by pg_cancel_backend().
  if (wire->in_failed_transaction()) wire->abandon();
  const bool alive = wire->alive();
  const std::lock_guard guard{mutex_};
  if (!alive) {
    idle_.clear();  // Whatever broke this connection has probably broken the others too.
  } else if (idle_.size() < max_idle) {
    idle_.push_back(std::move(wire));
  }
}

}  // namespace caret::storage::postgres
