#pragma once

#include <caret/export.h>

#include <caret/ref.hpp>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace caret {

class Context;
namespace detail {
class Session;
}

enum class LockMode : std::uint8_t { exclusive, shared };

/// How long to wait for a lock: nullopt is for ever, and zero or less tries once.
using Timeout = std::optional<std::chrono::nanoseconds>;

/// When an unlock inside a transaction takes effect.
enum class Release : std::uint8_t { at_transaction_end, immediately };

struct LockRequest {
  Ref ref;
  LockMode mode = LockMode::exclusive;
};

/// A lock that some Context holds or waits for.
struct LockInfo {
  Ref ref;  ///< A global's lock shows the namespace that stores the global.
  LockMode mode = LockMode::exclusive;
  bool waiting = false;
  std::int64_t process = 0;
};

/// Holds what Context::lock() takes until it is destroyed, in the thread that uses the Context.
class CARET_API Lock {
 public:
  Lock(Context& context, const Ref& ref, Timeout timeout = {}, LockMode mode = LockMode::exclusive);
  Lock(Context& context, const std::vector<LockRequest>& requests, Timeout timeout = {});
  Lock(Lock&& other) noexcept;
  Lock& operator=(Lock&&) = delete;
  ~Lock();

  /// False if the wait timed out.
  [[nodiscard]] explicit operator bool() const noexcept;

 private:
  struct Held;
  std::unique_ptr<Held> held_;
};

}  // namespace caret
