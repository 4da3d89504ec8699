// The public lock API. HeldLocks implements it.
#include "globals/session.hpp"

namespace caret {
namespace {

using LockRequests = boost::container::small_vector<detail::HeldLocks::Request, 4>;

bool lock_all(detail::Session& session, const std::vector<LockRequest>& requests, Timeout timeout,
              detail::HeldLocks::AcquiredLocks* acquired = nullptr) {
  LockRequests borrowed;
  for (const LockRequest& request : requests) borrowed.push_back({&request.ref, request.mode});
  return session.locks().lock({borrowed.data(), borrowed.size()}, timeout, acquired);
}

bool lock_one(detail::Session& session, const Ref& ref, Timeout timeout, LockMode mode,
              detail::HeldLocks::AcquiredLocks* acquired = nullptr) {
  const detail::HeldLocks::Request request{&ref, mode};
  return session.locks().lock({&request, 1}, timeout, acquired);
}

}  // namespace

void Context::lock(const Ref& ref, LockMode mode) { lock_one(*session_, ref, std::nullopt, mode); }

bool Context::lock(const Ref& ref, Timeout timeout, LockMode mode) {
  return lock_one(*session_, ref, timeout, mode);
}

bool Context::lock(const std::vector<LockRequest>& requests, Timeout timeout) {
  return lock_all(*session_, requests, timeout);
}

void Context::unlock(const Ref& ref, LockMode mode, Release when) {
  session_->locks().unlock(ref, mode, when);
}

void Context::unlock_all() { session_->locks().unlock_all(); }

struct Lock::Held {
  explicit Held(std::shared_ptr<detail::Session> owner) : session{std::move(owner)} {}

  std::shared_ptr<detail::Session> session;
  detail::HeldLocks::AcquiredLocks acquired;
};

Lock::Lock(Context& context, const Ref& ref, Timeout timeout, LockMode mode)
    : held_{std::make_unique<Held>(context.session_)} {
  if (!lock_one(*held_->session, ref, timeout, mode, &held_->acquired)) held_.reset();
}

Lock::Lock(Context& context, const std::vector<LockRequest>& requests, Timeout timeout)
    : held_{std::make_unique<Held>(context.session_)} {
  if (!lock_all(*held_->session, requests, timeout, &held_->acquired)) held_.reset();
}

Lock::Lock(Lock&& other) noexcept = default;

Lock::~Lock() {
  if (held_) held_->session->locks().unlock(held_->acquired);
}

Lock::operator bool() const noexcept { return held_ != nullptr; }

std::vector<Activity> Database::activity() const {
  engine_->fork_guard().check();
  return engine_->activity();
}

std::vector<LockInfo> Database::locks() const {
  engine_->fork_guard().check();
  std::vector<LockInfo> all;
  for (const storage::LockState& state : engine_->locks()) {
    all.push_back({.ref = detail::LockName::parse(state.name),
                   .mode = state.shared ? LockMode::shared : LockMode::exclusive,
                   .waiting = state.waiting,
                   .process = state.process});
  }
  const auto waiters = std::stable_partition(all.begin(), all.end(),
                                             [](const LockInfo& lock) { return !lock.waiting; });
  std::stable_sort(all.begin(), waiters, [](const LockInfo& a, const LockInfo& b) {
    return std::is_lt(a.ref <=> b.ref);
  });
  return all;
}

}  // namespace caret
