// Maps M's hierarchy of shared and exclusive locks onto PostgreSQL's flat advisory locks.
//
// Each name has three advisory locks: *node*, *readers* and *writers*. A claim takes its own name's
// node lock in the claim's mode, and each ancestor's node lock in shared mode. That detects every
// conflict but one: a shared claim against an exclusive claim on a descendant. For that case, a
// shared claim takes its name's readers lock, and an exclusive claim takes each ancestor's writers
// lock, both in shared mode. A claim may join either group only if the other group is empty.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <tuple>
#include <vector>

#include "storage/core/locker.hpp"

namespace caret::storage::postgres {

struct AdvisoryLock {
  std::uint64_t key;
  bool shared;
  /// For a readers or writers lock, the key of the other one, which no other session may hold.
  std::optional<std::uint64_t> conflicting_group{};

  friend bool operator<(const AdvisoryLock& a, const AdvisoryLock& b) {
    return std::tie(a.key, a.shared, a.conflicting_group) <
           std::tie(b.key, b.shared, b.conflicting_group);
  }
};

/// Returns the advisory locks that a claim needs. Keys are hashes, so a collision can cause an
/// unnecessary wait.
std::vector<AdvisoryLock> advisory_locks_for(const Claim& claim);

/// Returns the key of the writer lock that serializes autocommit writes to one node. It is
/// independent of any M LOCK on that node.
std::uint64_t writer_lock_key(std::string_view key);

}  // namespace caret::storage::postgres
