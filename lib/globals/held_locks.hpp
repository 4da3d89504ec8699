#pragma once

namespace caret::detail {

class Session;

class HeldLocks {
 public:
  explicit HeldLocks(Session& /*session*/) {}
  /// The outermost transaction has been committed or rolled back.
  void transaction_ended() noexcept {}
  void close() noexcept {}
};

}  // namespace caret::detail
