// Advisory locks on byte strings, where a name's prefixes are its ancestors.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace caret::storage {

/// Conflicts with another Locker's claim if either name starts with the other, unless both are
/// shared.
struct Claim {
  std::string_view name;
  /// The sizes of the shorter prefixes that could be claimed, ascending, for an engine that hashes.
  std::span<const std::uint32_t> ancestors;
  bool shared = false;
};

struct LockState {
  std::string name;
  bool shared = false;
  bool waiting = false;
  std::int64_t process = 0;
};

/// Keeps other Lockers from names that one has released, until the barrier is destroyed. That is
/// when the writes made under those locks have been committed, so others wait for it even past
/// their timeouts. Any thread may use it, one at a time.
class LockBarrier {
 public:
  LockBarrier() = default;
  LockBarrier(const LockBarrier&) = delete;
  LockBarrier& operator=(const LockBarrier&) = delete;
  virtual ~LockBarrier() = default;

  /// To be called while the claim is still held. If it returns false, the writes must be committed
  /// before the release: perhaps somebody has waited long enough.
  [[nodiscard]] virtual bool add(const Claim& claim) = 0;
  /// Whether another Locker is waiting for it.
  [[nodiscard]] virtual bool contended() const = 0;
};

/// One owner of locks. It keeps no counts: it is never asked for a claim that it holds, nor to
/// release one that it does not. Destroying it releases everything.
class Locker {
 public:
  Locker() = default;
  Locker(const Locker&) = delete;
  Locker& operator=(const Locker&) = delete;
  virtual ~Locker() = default;

  /// Takes all or none. False if `timeout` ran out; without one it waits for ever.
  virtual bool acquire(std::span<const Claim> claims,
                       std::optional<std::chrono::nanoseconds> timeout) = 0;
  virtual void release(const Claim& claim) = 0;
  /// Null if there can be none. It must not outlive this object.
  virtual std::unique_ptr<LockBarrier> make_barrier() { return nullptr; }
  /// Whether everything held has been lost since the last time this was asked.
  virtual bool take_loss() noexcept { return false; }
};

}  // namespace caret::storage
