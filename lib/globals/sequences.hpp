#pragma once

#include <caret/ref.hpp>
#include <chrono>
#include <map>
#include <string>

#include "storage/core/store.hpp"

namespace caret::detail {

class Session;

/// The ranges of numbers that one Context has reserved for $SEQUENCE. The node stores the highest
/// number that any Context has reserved. A reservation is durable before any of its numbers is
/// returned.
class Sequences {
 public:
  explicit Sequences(Session& session) : session_{session} {}

  /// Returns the next number for `global`, which must not be naked.
  std::int64_t next(const Ref& global);

 private:
  struct NumberRange {
    std::int64_t next = 1;
    std::int64_t last = 0;
    std::int64_t size = 0;
    std::chrono::steady_clock::time_point reserved_at{};
  };
  void refill(const Ref& global, NumberRange& range);
  /// These reserve `count` numbers and return the last of them.
  std::int64_t reserve(const Ref& global, std::int64_t count);
  std::int64_t reserve_in(storage::Store& store, const Ref& global, std::int64_t count);
  std::int64_t reserve_on_new_connection(const Ref& global, std::int64_t count);

  Session& session_;
  std::map<storage::Table, std::map<std::string, NumberRange, std::less<>>> ranges_;
};

}  // namespace caret::detail
