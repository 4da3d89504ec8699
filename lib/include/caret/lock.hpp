// Advisory locks, timeouts, and reports of what other processes are doing.
#pragma once

#include <caret/export.h>

#include <caret/ref.hpp>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace caret {

class Context;
namespace detail {
class Session;
}

/// Which other locks a lock conflicts with.
enum class LockMode : std::uint8_t {
  exclusive,  ///< All of them.
  shared,     ///< Only exclusive ones.
};

/// How long to wait, given as any duration. nullopt waits indefinitely, and zero or less tries
/// once.
struct Timeout : std::optional<std::chrono::nanoseconds> {
  /// Waits indefinitely.
  Timeout(std::nullopt_t = std::nullopt) noexcept {}
  /// Waits for `time`, or for 100 years if that is less.
  template <class Rep, class Period>
  Timeout(std::chrono::duration<Rep, Period> time) noexcept {
    using namespace std::chrono;
    constexpr duration<double> longest = years{100};  // Nanoseconds overflow at 292 years.
    emplace(time <= time.zero()                ? nanoseconds{0}
            : duration<double>{time} < longest ? ceil<nanoseconds>(time)
                                               : ceil<nanoseconds>(longest));
  }
};

/// When an unlock inside a transaction takes effect.
enum class Release : std::uint8_t {
  at_transaction_end,  ///< When the outermost transaction ends.
  immediately,         ///< Before the transaction's writes are committed.
};

/// One of several locks to acquire together.
struct LockRequest {
  /// Also converts a Ref implicitly.
  LockRequest(Ref name, LockMode how = LockMode::exclusive) : ref{std::move(name)}, mode{how} {}

  Ref ref;        ///< The name to lock.
  LockMode mode;  ///< Exclusive or shared.
};

/// A lock that some Context holds or waits for.
struct LockInfo {
  Ref ref;  ///< A global's lock shows the namespace that stores the global.
  LockMode mode = LockMode::exclusive;  ///< Exclusive or shared.
  bool waiting = false;                 ///< False if the lock is held.
  std::int64_t process = 0;             ///< The ID of that Context's process.
};

/// Something that a process is doing with a file and that can affect other processes.
struct Activity {
  /// The kinds of activity.
  enum class Role : std::uint8_t {
    writing,  ///< It holds the writer lock.
    waiting,  ///< It is waiting for the writer lock.
    reading,  ///< It holds a snapshot, so the file cannot reuse the space freed since then.
  };
  Role role = Role::writing;  ///< What the process is doing.
  std::int64_t process = 0;   ///< 0 if it is not known.
  /// How long it has been writing or waiting, if that is known.
  std::optional<std::chrono::milliseconds> duration{};
  std::uint64_t commits_behind = 0;  ///< For a snapshot, the number of commits made since.

  /// Returns a description, such as "process 4711 has been writing for 12.5 s".
  [[nodiscard]] CARET_API std::string str() const;
};

/// Acquires locks as Context::lock() does, and releases them when it is destroyed. It must be used
/// on the thread that uses the Context.
class CARET_API Lock {
 public:
  /// Acquires one lock. If you give a timeout, test the Lock afterwards.
  [[nodiscard]] Lock(Context& context, const Ref& ref, Timeout timeout = {},
                     LockMode mode = LockMode::exclusive);
  /// Acquires one lock, without a timeout.
  [[nodiscard]] Lock(Context& context, const Ref& ref, LockMode mode)
      : Lock{context, ref, {}, mode} {}
  /// Acquires all of the locks or none.
  [[nodiscard]] Lock(Context& context, const std::vector<LockRequest>& requests,
                     Timeout timeout = {});
  Lock(Lock&& other) noexcept;  ///< Takes over the locks.
  Lock& operator=(Lock&&) = delete;
  ~Lock();  ///< Unlocks. Call Context::flush() first to detect errors in deferred writes.

  /// False if the wait timed out. It stays true after unlock_all() or Errc::lock_lost.
  [[nodiscard]] explicit operator bool() const noexcept;

 private:
  struct Held;
  std::unique_ptr<Held> held_;
};

}  // namespace caret
