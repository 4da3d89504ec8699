#include "globals/held_locks.hpp"

#include <algorithm>

#include "globals/session.hpp"

namespace caret::detail {
namespace {

constexpr std::array lock_modes{LockMode::exclusive, LockMode::shared};

/// False for a private global, which nobody else could want.
bool lockable(const Ref& ref) {
  if (ref.kind() == Kind::naked) fail(Errc::syntax, ref, "a lock's name cannot be naked");
  if (const int level = Keys::first_empty(ref))
    fail(Errc::subscript, ref, "empty subscript at level " + std::to_string(level) + " of a lock");
  require_key_within(ref, limits::max_key_bytes);
  return ref.kind() != Kind::private_global;
}

/// The namespace through which a reference looks; none if it has no caret.
std::string_view asked_namespace(const Session& session, const Ref& ref) {
  if (ref.kind() != Kind::global) return {};
  const Environment* environment = Keys::environment(ref);
  const bool own = environment == nullptr || environment->name.empty();
  return own ? session.current_namespace() : environment->name;
}

/// The namespace that stores it, by the schema as it stands.
std::string_view home_namespace(const Session& session, const Ref& ref) {
  return ref.kind() == Kind::global ? session.home_of(ref).name : std::string_view{};
}

/// `prepare` makes deferred writes visible to the next holder. The lock is released even if they
/// are lost. If they are only kept waiting, so is the release.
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

bool HeldLocks::lock(std::span<const Request> requests, Timeout timeout, Receipt* receipt) {
  const TransactionManager& transactions = session_.transactions();
  transactions.check();
  const auto is_global = [](const Request& request) { return request.ref->kind() == Kind::global; };
  if (std::any_of(requests.begin(), requests.end(), is_global)) session_.schema();
  forget_if_lost();
  // Whoever holds the lock may be waiting to write, which our own transaction prevents.
  const bool bounded =
      !timeout && (transactions.depth() > 0 || transactions.engine().writing_on_this_thread());
  if (bounded) timeout = session_.options().transaction_lock_wait;

  Counted counted;
  const auto undo = [&] {
    for (const auto& [place, mode] : counted) {
      --place->second.hold(mode).count;
      drop_if_unused(place);
    }
  };
  try {
    count_requests(requests, counted);
    if (receipt != nullptr) {
      receipt->epoch = epoch_;
      for (const auto& [place, mode] : counted)
        receipt->locks.emplace_back(place->second.name, mode);
    }
    if (claim(counted, timeout)) return true;
  } catch (...) {
    undo();
    throw;
  }
  undo();
  if (!bounded) return false;
  fail(Errc::deadlock, *requests.front().ref,
       "still locked after " + std::to_string(session_.options().transaction_lock_wait.count()) +
           " ms, and its holder may be waiting for this transaction: lock before starting one");
}

void HeldLocks::count_requests(std::span<const Request> requests, Counted& counted) {
  counted.reserve(requests.size());
  for (const auto& [ref, mode] : requests) {
    if (!lockable(*ref)) continue;
    const std::string_view home = home_namespace(session_, *ref);
    auto place = find(home, ref->key());
    if (place == entries_.end()) place = add(home, *ref);
    Hold& hold = place->second.hold(mode);
    if (hold.count == limits::max_lock_count)
      fail(Errc::max_locks, *ref, "locked more than the limit of 32,766 times");
    ++hold.count;
    counted.emplace_back(place, mode);
  }
}

bool HeldLocks::claim(const Counted& counted, Timeout timeout) {
  // Marking each as it is listed keeps a name that is requested twice from being claimed twice.
  struct Marked {
    ~Marked() {
      for (Hold* hold : holds) hold->claimed = false;
    }
    boost::container::small_vector<Hold*, 4> holds;
  } marked;
  boost::container::small_vector<storage::Claim, 4> claims;
  for (const auto& [place, mode] : counted) {
    Hold& hold = place->second.hold(mode);
    if (hold.claimed) continue;
    claims.push_back(place->second.name.claim(mode));
    marked.holds.push_back(&hold);
    hold.claimed = true;
  }
  if (claims.empty()) return true;
  if (!locker_) locker_ = session_.transactions().connection().locker();
  if (!locker_->acquire({claims.data(), claims.size()}, timeout)) return false;
  marked.holds.clear();
  return true;
}

void HeldLocks::unlock(const Ref& ref, LockMode mode, Release when) {
  session_.transactions().check();
  forget_if_lost();
  if (!lockable(ref)) return;
  auto place = find_as_asked(ref, mode);
  if (place == entries_.end()) {
    if (ref.kind() == Kind::global) session_.schema();
    place = find(home_namespace(session_, ref), ref.key());
  }
  if (!uncount(place, mode, when)) return;
  int& count = ++place->second.hold(mode).count;
  release_after([&] { prepare_release(place->second, mode); },
                [&] {
                  --count;
                  release(place, mode);
                });
}

void HeldLocks::unlock(const Receipt& receipt) noexcept {
  if (session_.transactions().fork_guard().inherited()) return;
  forget_if_lost();
  if (receipt.epoch != epoch_) return;
  for (const auto& [name, mode] : receipt.locks) {
    const auto place = find(name.home(), name.key());
    if (!uncount(place, mode, Release::at_transaction_end)) continue;
    session_.transactions().try_prepare_unlock(*locker_, name.claim(mode));
    release(place, mode);
  }
}

void HeldLocks::unlock_all() {
  session_.transactions().check();
  forget_if_lost();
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
    for (auto place = entries_.begin(); place != entries_.end();) {
      place->second.holds[0].count = place->second.holds[1].count = 0;
      postponing ? postpone(place++) : release_uncounted(place++);
    }
  });
}

/// Returns whether the lock is to be released now.
bool HeldLocks::uncount(Place place, LockMode mode, Release when) {
  if (place == entries_.end()) return false;
  Hold& hold = place->second.hold(mode);
  if (hold.count == 0 || --hold.count > 0) return false;
  if (when == Release::immediately || session_.transactions().depth() == 0) return true;
  postpone(place);
  return false;
}

void HeldLocks::postpone(Place place) {
  if (place->second.postponed) return;
  postponed_.push_back(place);
  place->second.postponed = true;
}

HeldLocks::Checkpoint::Checkpoint(HeldLocks& locks) : locks_{locks} {
  for (const auto& [key, entry] : locks.entries_) {
    counts_[{std::string{entry.name.home()}, std::string{key}}] = {entry.holds[0].count,
                                                                   entry.holds[1].count};
  }
  locks.has_checkpoint_ = true;
}

HeldLocks::Checkpoint::~Checkpoint() {
  locks_.has_checkpoint_ = false;
  locks_.transaction_ended();
}

void HeldLocks::Checkpoint::restore() {
  if (!locks_.entries_.empty()) locks_.epoch_ = epoch_;
  for (auto place = locks_.entries_.begin(); place != locks_.entries_.end(); ++place) {
    Entry& entry = place->second;
    const std::array counts = counts_[{std::string{entry.name.home()}, std::string{place->first}}];
    for (std::size_t mode = 0; mode < counts.size(); ++mode) {
      if (entry.holds.at(mode).claimed) entry.holds.at(mode).count = counts.at(mode);
    }
    locks_.postpone(place);
  }
}

void HeldLocks::transaction_ended() noexcept {
  if (has_checkpoint_) return;
  for (const auto& place : postponed_) {
    Entry& entry = place->second;
    entry.postponed = false;
    for (const LockMode mode : lock_modes) {
      if (entry.hold(mode).claimed && entry.hold(mode).count == 0)
        session_.transactions().try_prepare_unlock(*locker_, entry.name.claim(mode));
    }
    release_uncounted(place);
  }
  postponed_.clear();
}

void HeldLocks::prepare_release(Entry& entry, LockMode mode) {
  if (entry.hold(mode).claimed)
    session_.transactions().prepare_unlock(*locker_, entry.name.claim(mode));
}

void HeldLocks::release_uncounted(Place place) noexcept {
  for (const LockMode mode : lock_modes) {
    if (place->second.hold(mode).count == 0) unclaim(place->second, mode);
  }
  drop_if_unused(place);
}

void HeldLocks::release(Place place, LockMode mode) noexcept {
  unclaim(place->second, mode);
  drop_if_unused(place);
}

void HeldLocks::unclaim(Entry& entry, LockMode mode) noexcept {
  try {
    if (std::exchange(entry.hold(mode).claimed, false)) locker_->release(entry.name.claim(mode));
  } catch (const std::exception&) {  // Only an engine that has lost the lock fails to release it.
  }
}

void HeldLocks::close() noexcept {
  locker_.reset();
  forget();
}

HeldLocks::Place HeldLocks::find(std::string_view home, std::string_view key) {
  for (auto at = entries_.lower_bound(key); at != entries_.end() && same_bytes(at->first, key);
       ++at) {
    if (same_bytes(at->second.name.home(), home)) return at;
  }
  return entries_.end();
}

/// The lock that this very reference took, even if mappings have changed since.
HeldLocks::Place HeldLocks::find_as_asked(const Ref& ref, LockMode mode) {
  const std::string_view asked = asked_namespace(session_, ref);
  const std::string_view key = ref.key();
  for (auto at = entries_.lower_bound(key); at != entries_.end() && same_bytes(at->first, key);
       ++at) {
    Entry& entry = at->second;
    const std::string_view through = entry.asked_in.empty() ? entry.name.home() : entry.asked_in;
    if (entry.hold(mode).count > 0 &&
        (same_bytes(through, asked) || std::is_eq(compare_ignoring_case(through, asked)))) {
      return at;
    }
  }
  return entries_.end();
}

HeldLocks::Place HeldLocks::add(std::string_view home, const Ref& ref) {
  if (spare_.empty()) spare_ = entries_.extract(entries_.emplace(std::string_view{}, Entry{}));
  Entry& entry = spare_.mapped();
  entry.name.assign(home, ref.key());
  entry.asked_in.clear();
  if (const auto asked = asked_namespace(session_, ref); !same_bytes(asked, home))
    entry.asked_in = asked;
  spare_.key() = entry.name.key();
  return entries_.insert(std::move(spare_));
}

void HeldLocks::drop_if_unused(Place place) noexcept {
  const Entry& entry = place->second;
  const auto used = [](const Hold& hold) { return hold.count > 0 || hold.claimed; };
  if (!entry.postponed && !used(entry.holds[0]) && !used(entry.holds[1]))
    spare_ = entries_.extract(place);
}

/// The engine itself reports the loss, at the next lock or write.
void HeldLocks::forget_if_lost() noexcept {
  if (locker_ && locker_->take_loss()) forget();
}

void HeldLocks::forget() noexcept {
  postponed_.clear();
  entries_.clear();
  ++epoch_;
}

}  // namespace caret::detail
