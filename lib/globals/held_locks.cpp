#include "globals/held_locks.hpp"

#include <algorithm>

#include "globals/session.hpp"

namespace caret::detail {
namespace {

constexpr std::array lock_modes{LockMode::exclusive, LockMode::shared};

/// Throws if `ref` is not a valid lock name. Returns false for a private global, which needs no
/// lock because no other Context can see it.
bool lockable(const Ref& ref) {
  if (ref.kind() == Kind::naked)
    fail(Errc::syntax, ref, "cannot use a naked reference as a lock name");
  if (const int level = RefAccess::first_empty(ref))
    fail(Errc::subscript, ref, "empty subscript at level " + std::to_string(level) + " of a lock");
  require_key_within(ref, limits::max_key_bytes);
  return ref.kind() != Kind::private_global;
}

/// Returns the namespace that `ref` names, before mappings are applied, or "" if it is not a
/// global.
std::string_view requested_namespace_of(const Session& session, const Ref& ref) {
  if (ref.kind() != Kind::global) return {};
  const Environment* environment = RefAccess::environment(ref);
  const bool own = environment == nullptr || environment->name.empty();
  return own ? session.current_namespace() : environment->name;
}

/// Returns the namespace that stores `ref` according to the cached schema, or "" if it is not a
/// global.
std::string_view home_namespace(const Session& session, const Ref& ref) {
  return ref.kind() == Kind::global ? session.home_of(ref).name : std::string_view{};
}

/// Calls `prepare`, which makes deferred writes visible to the lock's next holder, and then
/// `release`. If `prepare` fails and the writes are lost, the lock is still released. If it only
/// times out, the writes are still pending, so the lock stays held.
template <class Prepare, class Release>
void release_after(Prepare prepare, Release release) {
  try {
    prepare();
  } catch (const Error& error) {
    if (error.code() != Errc::busy) release();
    throw;
  }
  release();
}

}  // namespace

bool HeldLocks::lock(std::span<const Request> requests, Timeout timeout, AcquiredLocks* acquired) {
  const TransactionManager& transactions = session_.transactions();
  transactions.check_usable();
  const auto is_global = [](const Request& request) { return request.ref->kind() == Kind::global; };
  if (std::any_of(requests.begin(), requests.end(), is_global)) session_.schema();
  clear_if_lost();
  // The lock's holder may be waiting to write, which this thread's open transaction prevents. That
  // would be a deadlock, so the wait must have a timeout.
  const bool deadlock_timeout =
      !timeout && (transactions.depth() > 0 || transactions.engine().writing_on_this_thread());
  if (deadlock_timeout) timeout = session_.options().transaction_lock_wait;

  CountedLocks counted;
  const auto undo = [&] {
    for (const auto& [it, mode] : counted) {
      --it->second.state(mode).count;
      drop_if_unused(it);
    }
  };
  try {
    count_requests(requests, counted);
    if (acquired != nullptr) {
      acquired->epoch = epoch_;
      for (const auto& [it, mode] : counted) acquired->locks.emplace_back(it->second.name, mode);
    }
    if (claim(counted, timeout)) return true;
  } catch (...) {
    undo();
    throw;
  }
  undo();
  if (!deadlock_timeout) return false;
  fail(Errc::deadlock, *requests.front().ref,
       "still locked after " + std::to_string(session_.options().transaction_lock_wait.count()) +
           " ms, and its holder may be waiting for this transaction: take the lock before the "
           "transaction starts");
}

void HeldLocks::count_requests(std::span<const Request> requests, CountedLocks& counted) {
  counted.reserve(requests.size());
  for (const auto& [ref, mode] : requests) {
    if (!lockable(*ref)) continue;
    const std::string_view home = home_namespace(session_, *ref);
    auto it = find(home, ref->key());
    if (it == entries_.end()) it = add(home, *ref);
    ModeState& state = it->second.state(mode);
    if (state.count == limits::max_lock_count)
      fail(Errc::max_locks, *ref, "locked more than the limit of 32,766 times");
    ++state.count;
    counted.emplace_back(it, mode);
  }
}

bool HeldLocks::claim(const CountedLocks& counted, Timeout timeout) {
  // Each lock is marked as claimed when it is added to `claims`, so a name that is requested twice
  // is claimed only once. The marks are cleared again unless the engine grants the claims.
  struct ClaimRollback {
    ~ClaimRollback() {
      for (ModeState* state : states) state->claimed = false;
    }
    boost::container::small_vector<ModeState*, 4> states;
  } rollback;
  boost::container::small_vector<storage::Claim, 4> claims;
  for (const auto& [it, mode] : counted) {
    ModeState& state = it->second.state(mode);
    if (state.claimed) continue;
    claims.push_back(it->second.name.claim(mode));
    rollback.states.push_back(&state);
    state.claimed = true;
  }
  if (claims.empty()) return true;
  if (!locker_) locker_ = session_.transactions().connection().locker();
  if (!locker_->acquire({claims.data(), claims.size()}, timeout)) return false;
  rollback.states.clear();
  return true;
}

void HeldLocks::unlock(const Ref& ref, LockMode mode, Release when) {
  session_.transactions().check_usable();
  clear_if_lost();
  if (!lockable(ref)) return;
  auto it = find_as_requested(ref, mode);
  if (it == entries_.end()) {
    if (ref.kind() == Kind::global) session_.schema();
    it = find(home_namespace(session_, ref), ref.key());
  }
  if (!decrement(it, mode, when)) return;
  // The count stays at 1 until the release, so that the lock remains held if preparing times out.
  int& count = it->second.state(mode).count;
  ++count;
  release_after([&] { prepare_release(it->second, mode); },
                [&] {
                  --count;
                  release(it, mode);
                });
}

void HeldLocks::unlock(const AcquiredLocks& acquired) noexcept {
  if (session_.transactions().fork_guard().inherited()) return;
  clear_if_lost();
  if (acquired.epoch != epoch_) return;
  for (const auto& [name, mode] : acquired.locks) {
    const auto it = find(name.home(), name.key());
    if (!decrement(it, mode, Release::at_transaction_end)) continue;
    session_.transactions().try_prepare_unlock(*locker_, name.claim(mode));
    release(it, mode);
  }
}

void HeldLocks::unlock_all() {
  session_.transactions().check_usable();
  clear_if_lost();
  if (entries_.empty()) return;
  const bool postponing = session_.transactions().depth() > 0;
  const auto prepare_all = [&] {
    if (postponing) return;
    for (auto& [key, entry] : entries_) {
      for (const LockMode mode : lock_modes) prepare_release(entry, mode);
    }
  };
  release_after(prepare_all, [&] {
    ++epoch_;
    for (auto it = entries_.begin(); it != entries_.end();) {
      const auto current = it++;  // Releasing may erase it.
      for (ModeState& state : current->second.states) state.count = 0;
      if (postponing) {
        postpone(current);
      } else {
        release_unused_modes(current);
      }
    }
  });
}

/// Decrements the lock's count. Returns true if it reached 0 and the release is not postponed.
bool HeldLocks::decrement(EntryIterator it, LockMode mode, Release when) {
  if (it == entries_.end()) return false;
  ModeState& state = it->second.state(mode);
  if (state.count == 0) return false;
  --state.count;
  if (state.count > 0) return false;
  if (when == Release::immediately || session_.transactions().depth() == 0) return true;
  postpone(it);
  return false;
}

void HeldLocks::postpone(EntryIterator it) {
  if (it->second.postponed) return;
  postponed_.push_back(it);
  it->second.postponed = true;
}

HeldLocks::Checkpoint::Checkpoint(HeldLocks& locks) : locks_{locks} {
  for (const auto& [key, entry] : locks.entries_) {
    counts_[{std::string{entry.name.home()}, std::string{key}}] = {entry.states[0].count,
                                                                   entry.states[1].count};
  }
  locks.has_checkpoint_ = true;
}

HeldLocks::Checkpoint::~Checkpoint() {
  locks_.has_checkpoint_ = false;
  locks_.transaction_ended();
}

void HeldLocks::Checkpoint::restore() {
  if (!locks_.entries_.empty()) locks_.epoch_ = epoch_;
  for (auto it = locks_.entries_.begin(); it != locks_.entries_.end(); ++it) {
    Entry& entry = it->second;
    const std::array counts = counts_[{std::string{entry.name.home()}, std::string{it->first}}];
    for (std::size_t mode = 0; mode < counts.size(); ++mode) {
      if (entry.states.at(mode).claimed) entry.states.at(mode).count = counts.at(mode);
    }
    locks_.postpone(it);
  }
}

void HeldLocks::transaction_ended() noexcept {
  if (has_checkpoint_) return;
  for (const auto& it : postponed_) {
    Entry& entry = it->second;
    entry.postponed = false;
    for (const LockMode mode : lock_modes) {
      if (entry.state(mode).claimed && entry.state(mode).count == 0)
        session_.transactions().try_prepare_unlock(*locker_, entry.name.claim(mode));
    }
    release_unused_modes(it);
  }
  postponed_.clear();
}

void HeldLocks::prepare_release(Entry& entry, LockMode mode) {
  if (entry.state(mode).claimed)
    session_.transactions().prepare_unlock(*locker_, entry.name.claim(mode));
}

void HeldLocks::release_unused_modes(EntryIterator it) noexcept {
  for (const LockMode mode : lock_modes) {
    if (it->second.state(mode).count == 0) release_claim(it->second, mode);
  }
  drop_if_unused(it);
}

void HeldLocks::release(EntryIterator it, LockMode mode) noexcept {
  release_claim(it->second, mode);
  drop_if_unused(it);
}

void HeldLocks::release_claim(Entry& entry, LockMode mode) noexcept {
  ModeState& state = entry.state(mode);
  if (!state.claimed) return;
  state.claimed = false;
  try {
    locker_->release(entry.name.claim(mode));
  } catch (const std::exception&) {  // This fails only if the engine has already lost the lock.
  }
}

void HeldLocks::close() noexcept {
  locker_.reset();
  clear();
}

HeldLocks::EntryIterator HeldLocks::find(std::string_view home, std::string_view key) {
  for (auto at = entries_.lower_bound(key); at != entries_.end() && same_bytes(at->first, key);
       ++at) {
    if (same_bytes(at->second.name.home(), home)) return at;
  }
  return entries_.end();
}

/// Finds the lock that was acquired with this same reference, even if the mappings have changed
/// since.
HeldLocks::EntryIterator HeldLocks::find_as_requested(const Ref& ref, LockMode mode) {
  const std::string_view requested = requested_namespace_of(session_, ref);
  const std::string_view key = ref.key();
  for (auto at = entries_.lower_bound(key); at != entries_.end() && same_bytes(at->first, key);
       ++at) {
    Entry& entry = at->second;
    const std::string_view locked_in =
        entry.requested_namespace.empty() ? entry.name.home() : entry.requested_namespace;
    if (entry.state(mode).count > 0 && (same_bytes(locked_in, requested) ||
                                        std::is_eq(compare_ignoring_case(locked_in, requested)))) {
      return at;
    }
  }
  return entries_.end();
}

HeldLocks::EntryIterator HeldLocks::add(std::string_view home, const Ref& ref) {
  if (spare_node_.empty())
    spare_node_ = entries_.extract(entries_.emplace(std::string_view{}, Entry{}));
  Entry& entry = spare_node_.mapped();
  entry.name.assign(home, ref.key());
  entry.requested_namespace.clear();
  if (const auto requested = requested_namespace_of(session_, ref); !same_bytes(requested, home))
    entry.requested_namespace = requested;
  spare_node_.key() = entry.name.key();
  return entries_.insert(std::move(spare_node_));
}

void HeldLocks::drop_if_unused(EntryIterator it) noexcept {
  const Entry& entry = it->second;
  const auto used = [](const ModeState& state) { return state.count > 0 || state.claimed; };
  if (!entry.postponed && !used(entry.states[0]) && !used(entry.states[1]))
    spare_node_ = entries_.extract(it);
}

/// Clears all entries if the locks were lost with a server connection. The engine reports the loss
/// itself, at the next lock or write.
void HeldLocks::clear_if_lost() noexcept {
  if (locker_ && locker_->test_and_clear_lost()) clear();
}

void HeldLocks::clear() noexcept {
  postponed_.clear();
  entries_.clear();
  ++epoch_;
}

}  // namespace caret::detail
