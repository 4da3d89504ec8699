#include "storage/postgres/pool.hpp"

#include "storage/postgres/pooler.hpp"

namespace caret::storage::postgres {

Lease Pool::lease() {
  std::unique_ptr<Wire> wire = take_idle();
  if (!wire) wire = std::make_unique<Wire>(address_);
  return {wire.release(), [this, origin = os::Origin{}](Wire* used) {
            std::unique_ptr<Wire> owned{used};
            if (!origin.inherited()) put_back(std::move(owned));
          }};
}

void Pool::require_own_session(Wire& wire) {
  if (!wire.is_pooled() || session_mode_proved_) return;
  Wire other{address_};
  // LISTEN has no effect inside a transaction.
  wire.in_transaction() ? require_session_mode(*lease(), other) : require_session_mode(wire, other);
  session_mode_proved_ = true;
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
  const bool alive = wire->alive();
  const std::lock_guard guard{mutex_};
  if (!alive) {
    idle_.clear();  // Whatever broke one has probably broken all.
  } else if (idle_.size() < most_idle) {
    idle_.push_back(std::move(wire));
  }
}

}  // namespace caret::storage::postgres
