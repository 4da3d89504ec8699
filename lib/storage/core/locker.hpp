// The interfaces behind M's LOCK command. Locks are advisory, and are named by byte strings. The
// names form a hierarchy in which a name's ancestors are prefixes of it.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace caret::storage {

/// A lock to acquire or release. It conflicts with another Locker's claim if either name is a
/// prefix of the other, unless both claims are shared.
struct Claim {
  std::string_view name;
  /// The length of each ancestor's name, in ascending order. An engine that hashes names needs
  /// these to find conflicts between levels.
  std::span<const std::uint32_t> ancestors;
  bool shared = false;
};

/// A held lock or a pending request, as listed by Engine::locks().
struct LockState {
  std::string name;
  bool shared = false;
  bool waiting = false;
  std::int64_t process = 0;
};

/// Lets a Locker release locks before the writes made under them are committed. The barrier keeps
/// other Lockers from acquiring those names until it is destroyed, which its user does after the
/// commit. Other Lockers wait for a barrier even past their timeouts. Any thread may use it, but
/// only one at a time.
class LockBarrier {
 public:
  LockBarrier() = default;
  LockBarrier(const LockBarrier&) = delete;
  LockBarrier& operator=(const LockBarrier&) = delete;
  virtual ~LockBarrier() = default;

  /// Adds a claim, which must still be held. Returns false if the writes must be committed before
  /// the lock is released, for example because another Locker has already waited long enough.
  [[nodiscard]] virtual bool add(const Claim& claim) = 0;
  /// Whether another Locker is waiting for this barrier.
  [[nodiscard]] virtual bool contended() const = 0;
};

/// One owner of locks. Locks are not counted at this level: the caller must not acquire a claim
/// that it already holds, or release one that it does not. Destroying a Locker releases all of its
/// locks.
class Locker {
 public:
  Locker() = default;
  Locker(const Locker&) = delete;
  Locker& operator=(const Locker&) = delete;
  virtual ~Locker() = default;

  /// Acquires all of `claims` or none. Returns false if `timeout` expires. Without a timeout it
  /// waits indefinitely.
  virtual bool acquire(std::span<const Claim> claims,
                       std::optional<std::chrono::nanoseconds> timeout) = 0;
  virtual void release(const Claim& claim) = 0;
  /// Returns null if the engine has no barriers or no room for one. The barrier must not outlive
  /// this object.
  virtual std::unique_ptr<LockBarrier> make_barrier() { return nullptr; }
  /// Returns whether all held locks were lost since the previous call, as happens when a server
  /// connection drops.
  virtual bool test_and_clear_lost() noexcept { return false; }
};

}  // namespace caret::storage
